"""This module starts a Ray of our own, which stays on this machine, or joins someone else's."""

import json
import logging
import os
import secrets
import signal
import site
import socket
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, chdir, contextmanager, nullcontext, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import psutil

from runner.backends.scratch import scratch_folder
from solver import InputError

# The first and the last release on which strace has shown our settings to keep Ray private.
PRIVATE_RELEASES = ((2, 55), (2, 61))
_OBJECT_STORE_BYTES = 256 * 1024 * 1024  # A Ray of our own gets this much shared memory.
_SECONDS_TO_ANSWER = 4  # A cluster's head has this long to accept a connection.
# These variables are set for any Ray that we start or join.
_COMMON_VARIABLES = {
    "RAY_USAGE_STATS_ENABLED": "0",
    # Under `uv run`, Ray would copy the current folder and build an environment for each worker.
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}


def is_in_job_folder() -> bool:
    """Say whether `ray job submit --working-dir` made the current folder, which Ray may delete."""
    job = json.loads(os.environ.get("RAY_JOB_CONFIG_JSON_ENV_VAR", "{}"))
    return bool(job.get("runtime_env", {}).get("working_dir"))


def private_environment(home: Path) -> dict[str, str]:
    """Give the variables under which Ray listens on loopback only and contacts nothing else."""
    # Without this file, the head asks the cloud metadata addresses which provider it runs on.
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    return _COMMON_VARIABLES | {
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        # A head from `ray start` would report even that reporting is off.
        "RAY_USAGE_STATS_REPORT_URL": "",
        "HOME": str(home),
        "USERPROFILE": str(home),
        # Workers must still find what lives in the real home.
        "PYTHONUSERBASE": site.getuserbase(),
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME", str(Path.home() / ".cache")),
    }


@contextmanager
def private_ray(workers: int) -> Iterator[None]:
    """Run a Ray of our own for as long as the block lasts, and then end all of its processes."""
    _check_privacy_is_tested()
    # Ray opens its own folder to everyone, so that lies inside one that stays closed.
    with scratch_folder() as home, _environment(private_environment(home) | _own_token(home)):
        others = set(psutil.Process().children(recursive=True))
        started: set[psutil.Process] = set()
        try:
            with _connected(
                address="local",
                num_cpus=workers,
                num_gpus=0,
                include_dashboard=False,
                object_store_memory=_OBJECT_STORE_BYTES,
                _temp_dir=str(home / "r"),
            ):
                try:
                    yield
                finally:
                    started = set(psutil.Process().children(recursive=True)) - others
        finally:
            end_processes(started)  # Ray's agents can outlive its shutdown by some seconds.


def _check_privacy_is_tested() -> None:
    """Refuse a release of Ray that is not known to stay on this machine."""
    installed = version("ray")
    release = tuple(int(part) for part in installed.split(".")[:2])
    oldest, newest = PRIVATE_RELEASES
    if not oldest <= release <= newest:
        tested = "{}.{}".format
        raise InputError(
            f"Ray {installed} is installed, but only {tested(*oldest)} to {tested(*newest)} are "
            f"known to stay on this machine. Install 'ray=={tested(*newest)}.*', or use "
            "--backend local, or join a cluster with --address."
        )


def _own_token(home: Path) -> dict[str, str | None]:
    """Write a new access token, and give the variables that make Ray ask for it.

    Whatever the user has set for other clusters, only we can then use this one.
    """
    token = home / "token"
    token.write_text(secrets.token_hex(32))
    return {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN_PATH": str(token), "RAY_AUTH_TOKEN": None}


def end_processes(processes: set[psutil.Process]) -> None:
    """Kill these processes, and pass over any that has gone already."""
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


@contextmanager
def joined_ray(address: str) -> Iterator[None]:
    """Join a cluster while the block lasts. Leaving it ends our own actors and nothing else."""
    if address != "auto":
        _check_answers(address)
    impatient = {"RAY_NUM_REDIS_GET_RETRIES": "2", "RAY_py_gcs_connect_timeout_s": "3"}
    with _environment(_COMMON_VARIABLES | impatient), _connected(address=address):
        yield


def _check_answers(address: str) -> None:
    """Refuse an address at which nothing answers, since Ray would go on trying for minutes."""
    try:
        parts = urlsplit(f"//{address}")
        if "://" in address or not parts.hostname or not parts.port:
            raise ValueError
        socket.create_connection((parts.hostname, parts.port), timeout=_SECONDS_TO_ANSWER).close()
    except ValueError:
        raise InputError(
            f"The Ray address (--address or RAY_ADDRESS) is {address!r}. Give the head's "
            "HOST:PORT, as `ray start` printed it, or 'auto'. From outside the cluster, use "
            "`ray job submit`."
        ) from None
    except OSError as error:
        raise InputError(
            f"Nothing answers at the Ray address {address} ({error}). Start the head there, or "
            "leave out --address and RAY_ADDRESS to run on this machine."
        ) from None


@contextmanager
def _connected(address: str, **options: Any) -> Iterator[None]:
    """Stay connected to Ray for as long as the block lasts."""
    import ray
    from ray.exceptions import AuthenticationError

    on_terminate = signal.getsignal(signal.SIGTERM)
    with scratch_folder() as empty, ExitStack() as stack:
        stack.callback(ray.shutdown)
        try:
            # Ray puts the current folder first on its workers' import path. Give it an empty one.
            # It leaves out a job's folder, to which there might be no way back.
            in_empty_folder = nullcontext() if is_in_job_folder() else chdir(empty)
            with in_empty_folder, _silenced():
                ray.init(address, logging_level=logging.CRITICAL, log_to_driver=False, **options)
        except AuthenticationError:
            raise InputError(
                f"The Ray cluster at {address} needs its access token, and ours is missing or "
                "wrong. Copy ~/.ray/auth_token from the head, or set RAY_AUTH_TOKEN. If the "
                "cluster runs without one, set RAY_AUTH_MODE=disabled."
            ) from None
        except (ConnectionError, RuntimeError) as error:
            if address == "local":
                raise
            raise InputError(
                f"Could not join the Ray cluster at {address}: {str(error).strip():.300} "
                "Run this on one of its nodes, with the same versions of Ray and Python."
            ) from None
        signal.signal(signal.SIGTERM, on_terminate)  # Ray has put its own in place.
        yield


@contextmanager
def _silenced() -> Iterator[None]:
    """Discard all output. Until it is connected, Ray's compiled code logs straight to ours."""
    saved = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
    try:
        with Path(os.devnull).open("wb") as nowhere:
            for descriptor in saved:
                os.dup2(nowhere.fileno(), descriptor)
        yield
    finally:
        for descriptor, original in saved.items():
            os.dup2(original, descriptor)
            os.close(original)


@contextmanager
def _environment(variables: Mapping[str, str | None]) -> Iterator[None]:
    """Set these variables for as long as the block lasts. A value of None unsets one."""
    before = dict(os.environ)
    for name, value in variables.items():
        os.environ.pop(name, None)
        if value is not None:
            os.environ[name] = value
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)
