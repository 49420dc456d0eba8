"""This package runs sweeps from Python. The `runner` command does the same from a terminal.

    results = runner.run_sweep("bornholm-ring", caches="15..21")
    print(results.tradeoff)

The names below, and the command's flags and tables, are public. The modules behind them are not.
Start reading at `cli` for the commands, or at `library` for these names. Both hand their work to
`sweep`, which runs it on one of the `backends` and keeps the results in the `store`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from runner.library.results import Results, open_results
    from runner.library.sweeping import run_sweep

__all__ = ["Results", "open_results", "run_sweep"]

# The module of `library` that holds each name. It is imported on first use, so that
# `runner --help` and workers load only what they need.
_MODULE_OF = {"Results": "results", "open_results": "results", "run_sweep": "sweeping"}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'runner' has no attribute {name!r}")
    return getattr(import_module(f"runner.library.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
