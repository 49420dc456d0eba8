"""Getting a worker ready."""

from functools import cache
from pathlib import Path

from solver.version import VERSION, source_digest


def code_identity() -> str:
    """Workers must run the driver's code, or their plans would differ."""
    return f"{VERSION} ({source_digest()[:6]}{source_digest(Path(__file__).parents[1])[:6]})"


@cache
def warm_up(balanced: bool = False) -> None:
    """Compile or load the kernels now, so that no run's time limit or CPU time pays for it."""
    import solver
    from solver.network import Link, Node

    nodes = tuple(Node(str(number), streams=2) for number in range(4))
    links = tuple(Link(number, number + 1) for number in range(3))
    scenario = solver.Scenario(
        name="",
        nodes=nodes,
        links=links,
        cache_streams=4,
        assignment="balanced" if balanced else "nearest",
    )
    for search in ("memetic", "classic"):
        settings = solver.SearchSettings(search=search, generations=1, enumerate_up_to=0)
        solver.solve(scenario, 2, settings=settings, bounds=False)
    solver.solve(scenario, 2, bounds=False)  # By enumeration.
