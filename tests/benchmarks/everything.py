"""Providers, years, failures and a forecast error, all at once."""

from tests.benchmarks.tools import on_all_cores, run
from tests.benchmarks.years import KEYS


def rows():
    cases = [
        ("providers-surfnet-protected", None, 0, None, keys)
        for keys in (KEYS | {"forecast_error": 0.1}, {})
    ]
    every, plain = on_all_cores(run, cases)
    ratio = every.cpu_seconds / plain.cpu_seconds
    yield "One run", f"{every.cpu_seconds:.0f} s, {ratio:.1f}× one year with no error"
