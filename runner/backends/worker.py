"""Getting a worker ready."""

from pathlib import Path

from solver.api.inputs import VERSION, source_digest


def code_identity() -> str:
    """Workers must run the driver's code, or their plans would differ."""
    return f"{VERSION} ({source_digest()[:6]}{source_digest(Path(__file__).parents[1])[:6]})"


def warm_up() -> None:
    from solver.api import work  # Brings in Numba, which a driver with nothing to do can spare.

    work.warm_up()
