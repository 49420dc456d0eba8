"""The runs of the parts on cost, beside the last release."""

from tests.benchmarks import release
from tests.benchmarks.priced import known
from tests.benchmarks.years import KEYS as YEARS

FLUID = {"assignment": "fluid"}
ERROR = {"forecast_error": 0.1}


def free(names):
    return [(name, None) for name in names]


def rows():
    priced = free(known("fluid"))
    return release.rows(
        [
            ("nearest", priced, {}, 3),
            ("fluid", priced, FLUID, 3),
            ("forecast", priced, FLUID | ERROR, 3),
            ("years", priced, YEARS, 3),
            ("providers", free(known("providers")), {}, 3),
            ("everything", free(["providers-surfnet-protected"]), YEARS | ERROR, 1),
            ("large", free(["priced-kdl"]), {}, 1),
        ]
    )
