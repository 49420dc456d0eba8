"""Getting a worker ready."""

from functools import cache
from importlib.metadata import version
from pathlib import Path

from solver.api.inputs import VERSION, source_digest


def code_identity() -> str:
    """Workers must run the driver's code and libraries, or their plans would differ."""
    digests = source_digest()[:6] + source_digest(Path(__file__).parents[1])[:6]
    return f"{VERSION} ({digests}) with {library_versions()}"


@cache
def library_versions() -> str:
    """Of those that decide a plan."""
    return ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "highspy"))


def warm_up() -> None:
    from solver.api import work  # Brings in Numba, which a driver with nothing to do can spare.

    work.warm_up()
