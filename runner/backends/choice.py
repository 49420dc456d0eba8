"""Opening the back end that was asked for."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from runner.backends.cores import usable_cores
from runner.backends.pool import Pool
from solver import InputError


@contextmanager
def open_pool(
    backend: str, workers: int | None, address: str | None, warn: Callable[[str], None]
) -> Iterator[Pool]:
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
    from runner.backends.connection import joined_ray, private_ray

    cores = workers or usable_cores()
    with joined_ray(address) if address else private_ray(cores):
        from runner.backends.actors import ActorPool  # Ray reads its settings when imported.

        yield ActorPool(workers if address else cores, bool(address), warn)
