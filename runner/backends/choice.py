"""This module opens the back end that was asked for."""

import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from importlib.util import find_spec

from runner.backends.cores import usable_cores
from runner.backends.pool import Pool
from solver import InputError


def has_callers_ray() -> bool:
    """Say whether the program that calls us has started or joined a Ray."""
    ray = sys.modules.get("ray")
    return bool(ray and ray.is_initialized())


def needs_own_ray(backend: str) -> bool:
    """Say whether this back end would have to start or join a Ray itself."""
    return backend == "ray" and not has_callers_ray() and find_spec("ray") is not None


@contextmanager
def open_pool(
    backend: str, workers: int | None, address: str | None, warn: Callable[[str], None]
) -> Iterator[Pool]:
    """Open a pool in this process, on the caller's Ray, on a cluster, or on a Ray of our own."""
    if backend == "ray" and not find_spec("ray"):
        if address:
            raise InputError(
                f"Joining the cluster at {address} needs Ray, which is not installed. Install "
                "it, or leave out --address and RAY_ADDRESS."
            )
        warn("Ray is not installed, so the work runs in this one process (--backend local).")
        backend = "local"
    if backend == "local":
        from runner.backends.local import LocalPool

        yield LocalPool()
        return
    if has_callers_ray():
        from runner.backends.actors import ActorPool

        with closing(ActorPool(workers, is_shared=True, warn=warn)) as pool:
            yield pool
        return
    from runner.backends.connection import joined_ray, private_ray

    cores = workers or usable_cores()
    connection = joined_ray(address) if address else private_ray(cores)
    with connection:
        from runner.backends.actors import ActorPool  # Ray reads its settings when imported.

        most = workers if address else cores
        yield ActorPool(most, is_shared=bool(address), warn=warn)
