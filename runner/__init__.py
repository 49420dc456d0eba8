"""Sweeps from Python. The `runner` command does the same from a terminal.

    results = runner.run_sweep("bornholm-ring", caches="15..21")
    print(results.tradeoff)

The names below, and the command's flags and tables, are public. The modules behind them are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from runner.library.results import Results, open_results
    from runner.library.sweeping import run_sweep

__all__ = ["Results", "open_results", "run_sweep"]

# Imported on first use, so that `runner --help` and workers load only what they need.
_HOMES = {"Results": "results", "open_results": "results", "run_sweep": "sweeping"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'runner' has no attribute {name!r}")
    return getattr(import_module(f"runner.library.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
