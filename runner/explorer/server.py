"""The explorer's routes, and the server that listens on loopback."""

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

MAX_REQUEST_BYTES = 2 << 20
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
    """The body of every request but that for the page."""

    state: State
    ports: list[answers.Port] = Field(default_factory=list)
    ends: list[str] = Field([""], min_length=1, max_length=2)  # The node or link that is meant.
    count: int | None = Field(None, ge=0)


class Topic(NamedTuple):
    """How one kind of question is answered. Each lane is a thread, so none holds up a quicker."""

    lane: str
    answer: Callable[[Edited, Question], answers.Answer | bytes]


class Explorer:
    """Serves one scenario, from one plan on."""

    def __init__(self, scenario: Scenario, caches: list[Entry]) -> None:
        self._scenario = scenario
        self._caches = caches
        self._latest_forecast: Question | None = None
        search = Replanning()
        self._topics = {
            "loads": Topic("map", lambda edited, q: answers.loads(edited, q.ports)),
            "price": Topic("price", lambda edited, q: answers.price(edited)),
            "verdict": Topic("verdict", lambda edited, q: answers.verdict(edited, None)),
            "forecast": Topic("forecast", self._forecast),
            "users": Topic("click", lambda edited, q: reasons.users(edited, q.ports, q.ends)),
            "sources": Topic("click", lambda e, q: reasons.sources(e, q.ports, q.ends[0])),
            "why": Topic("why", lambda edited, q: reasons.why(edited, q.ends[0])),
            "replan": Topic("search", lambda edited, q: search.start(edited, q.count)),
            "news": Topic("search", lambda edited, q: search.news()),
            "stop": Topic("search", lambda edited, q: search.stop()),
            "job": Topic("files", lambda edited, q: saving.job_and_plan(edited)),
            "workbook": Topic("files", lambda edited, q: saving.workbook(edited)),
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
        """The draws can take minutes, so they are given up once a later edit asks for its own."""
        return answers.verdict(edited, lambda: self._latest_forecast is question)

    async def _ask(self, request: Request) -> Response:
        name = request.path_params["topic"]
        if name not in self._topics:
            return _refusal(f"There is no question {name!r:.40}.", 404)
        body = bytearray()
        async for chunk in request.stream():
            body += chunk
            if len(body) > MAX_REQUEST_BYTES:
                return _refusal(f"The request is past {MAX_REQUEST_BYTES >> 20} MB.", 413)
        lane, answer = self._topics[name]
        try:
            question = Question.model_validate_json(body)
            if name == "forecast":
                self._latest_forecast = question
            edited = Edited(self._scenario, question.state)
            found = await asyncio.wrap_future(self._lanes[lane].submit(answer, edited, question))
        except asyncio.CancelledError:
            self._latest_forecast = None
            return _refusal("The explorer has been stopped.", 503)
        except ValidationError as error:
            fault = error.errors()[0]
            subject = str(("request", *fault["loc"])[-1]).replace("_", " ")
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
    """An explorer that listens already, and answers once it is run."""

    address: str
    listener: socket.socket
    server: uvicorn.Server

    @classmethod
    def of(cls, explorer: Explorer, port: int) -> "Server":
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
