"""This module gets a worker ready, and tells which code it runs."""

from functools import cache
from importlib.metadata import version
from pathlib import Path

from solver.api.inputs import VERSION, source_digest


def code_identity() -> str:
    """Name this process's code and libraries.

    Workers must run the same as the driver, or their plans would differ.
    """
    solver_digest = source_digest()[:6]
    runner_digest = source_digest(Path(__file__).parents[1])[:6]
    return f"{VERSION} ({solver_digest}{runner_digest}) with {library_versions()}"


@cache
def library_versions() -> str:
    """Name the versions of the libraries that decide a plan."""
    return ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "highspy"))


def warm_up() -> None:
    """Load the kernels, so that the first call need not wait for them."""
    from solver.api import work  # Brings in Numba, which a driver with nothing to do can spare.

    work.warm_up()
