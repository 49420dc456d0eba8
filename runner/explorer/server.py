"""This module has the explorer's routes, and the server that listens on loopback."""

import asyncio
import logging
import secrets
import socket
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import uvicorn
from pydantic import Field, ValidationError
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from runner.explorer import answers, reasons, saving
from runner.explorer.guard import Guard
from runner.explorer.page import page_of
from runner.explorer.replanning import Replanning
from runner.explorer.state import Checked, Edited, Entry, State
from solver import InputError, Scenario

_MEGABYTE = 1024 * 1024
MAX_REQUEST_BYTES = 2 * _MEGABYTE  # A larger request is refused.
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",  # The address holds the token.
    "X-Content-Type-Options": "nosniff",
}
_POLICY = (
    "default-src 'none'; connect-src 'self'; img-src data:; style-src 'unsafe-inline'; "
    "script-src 'nonce-{}'; frame-ancestors 'none'"
)


class Question(Checked):
    """A question is the body of every request but that for the page."""

    state: State
    ports: list[answers.Port] = Field(default_factory=list)
    ends: list[str] = Field([""], min_length=1, max_length=2)  # The node or link that is meant.
    count: int | None = Field(None, ge=0)


class Topic(NamedTuple):
    """A topic says how one kind of question is answered.

    Each lane is a thread, so that no answer holds up a quicker one.
    """

    lane: str
    answer: Callable[[Edited, Question], answers.Answer | bytes]


class Explorer:
    """An explorer serves one scenario, from one plan on."""

    def __init__(self, scenario: Scenario, caches: list[Entry]) -> None:
        self._scenario = scenario
        self._caches = caches
        self._latest_forecast: Question | None = None
        search = Replanning()
        self._topics = {
            "loads": Topic("map", lambda edited, asked: answers.loads(edited, asked.ports)),
            "price": Topic("price", lambda edited, _: answers.price(edited)),
            "verdict": Topic("verdict", lambda edited, _: answers.verdict(edited, None)),
            "forecast": Topic("forecast", self._forecast),
            "users": Topic(
                "click", lambda edited, asked: reasons.users(edited, asked.ports, asked.ends)
            ),
            "sources": Topic(
                "click", lambda edited, asked: reasons.sources(edited, asked.ports, asked.ends[0])
            ),
            "why": Topic("why", lambda edited, asked: reasons.why(edited, asked.ends[0])),
            "replan": Topic("search", lambda edited, asked: search.start(edited, asked.count)),
            "news": Topic("search", lambda edited, _: search.news()),
            "stop": Topic("search", lambda edited, _: search.stop()),
            "job": Topic("files", lambda edited, _: saving.job_and_plan(edited)),
            "workbook": Topic("files", lambda edited, _: saving.workbook(edited)),
        }
        self._lanes = {topic.lane: ThreadPoolExecutor(1) for topic in self._topics.values()}

    def app(self) -> Starlette:
        routes = [Route("/", self._page), Route("/api/{topic}", self._ask, methods=["POST"])]
        return Starlette(routes=routes)

    def _page(self, request: Request) -> Response:
        nonce = secrets.token_urlsafe(16)
        headers = _HEADERS | {"Content-Security-Policy": _POLICY.format(nonce)}
        return HTMLResponse(page_of(self._scenario, self._caches, nonce), headers=headers)

    def _forecast(self, edited: Edited, question: Question) -> answers.Answer:
        """Try the draws, which can take minutes, until a later edit asks for its own."""
        return answers.verdict(edited, lambda: self._latest_forecast is question)

    async def _ask(self, request: Request) -> Response:
        """Answer a question in its topic's lane, and turn any error into a refusal."""
        name = request.path_params["topic"]
        if name not in self._topics:
            return _refusal(f"There is no question {name!r:.40}.", 404)
        body = bytearray()
        async for chunk in request.stream():
            body += chunk
            if len(body) > MAX_REQUEST_BYTES:
                return _refusal(f"The request is past {MAX_REQUEST_BYTES // _MEGABYTE} MB.", 413)
        lane, answer = self._topics[name]
        try:
            question = Question.model_validate_json(body)
            if name == "forecast":
                self._latest_forecast = question
            edited = Edited(self._scenario, question.state)
            answering = self._lanes[lane].submit(answer, edited, question)
            found = await asyncio.wrap_future(answering)
        except asyncio.CancelledError:
            self._latest_forecast = None
            return _refusal("The explorer has been stopped.", 503)
        except ValidationError as error:
            fault = error.errors()[0]
            field = fault["loc"][-1] if fault["loc"] else "request"
            subject = str(field).replace("_", " ")
            return _refusal(f"The {subject:.40} is not valid. {fault['msg']}.", 400)
        except InputError as error:
            return _refusal(str(error), 400)
        except Exception as error:
            logging.getLogger(__name__).exception("The explorer could not answer.")
            return _refusal(f"That could not be worked out: {error}", 500)
        if isinstance(found, bytes):
            return Response(found, headers=_HEADERS, media_type="application/octet-stream")
        return JSONResponse(found, headers=_HEADERS)


def _refusal(text: str, status: int) -> Response:
    return JSONResponse({"error": text}, status, _HEADERS)


class Server(NamedTuple):
    """A server is an explorer that listens already, and answers once it is run."""

    address: str
    listener: socket.socket
    server: uvicorn.Server

    @classmethod
    def of(cls, explorer: Explorer, port: int) -> "Server":
        """Listen on a port of loopback, or on any free one for 0, behind a new token."""
        try:
            listener = socket.create_server(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            raise InputError(f"--port {port} cannot be used ({error}). Choose another.") from None
        # Or else each answer would wait for the browser to acknowledge its headers.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port = listener.getsockname()[1]
        token = secrets.token_urlsafe(24)
        config = uvicorn.Config(
            Guard(explorer.app(), token, port),
            log_level="critical",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=1,
        )
        return cls(f"http://127.0.0.1:{port}/?token={token}", listener, uvicorn.Server(config))

    def run(self) -> None:
        self.server.run([self.listener])
