"""What migration is worth, at default length over ten seeds."""

from tests.benchmarks.large import summary
from tests.benchmarks.tools import runs, title

WAYS = {
    "four islands with migration": {},
    "in isolation": {"migration": "none"},
    "one population of 32": {"islands": 1, "population": 32},
}


def rows():
    for point in (("cogentco", 89), ("kdl", 100)):
        for way, settings in WAYS.items():
            yield f"{title(*point)}: {way}", summary(*runs(*point, range(10), settings)[:2])
