"""This counts the caches that an evaluator has been told of, and what a case takes of them."""

import numpy as np

from solver.common.arrays import Floats, Ints
from solver.common.kernels import copy_into, inline_kernel, kernel, unsigned
from solver.common.structs import Struct
from solver.input.scenario.cases import ANY_MODEL
from solver.model.caches import Installed, model_of, node_of, year_of
from solver.model.inputs import Inputs

NO_SITE = -1


class Stock(Struct):
    """A stock holds the last two lists of caches, and what the present one comes to each year."""

    inputs: Inputs
    installed: Installed
    earlier: Installed  # What `undo` goes back to.
    is_counted: bool = False  # Whether the next two are of `installed`.
    held: Ints  # [year, model, node]: how many caches there are.
    room: Floats  # [year, provider, node], in streams.


def empty_stock(inputs: Inputs, most_caches: int) -> Stock:
    providers, _, size = inputs.demand.streams.shape
    years = len(inputs.added)
    return Stock(
        inputs=inputs,
        installed=Installed(caches=np.zeros(most_caches, np.int32)),
        earlier=Installed(caches=np.zeros(most_caches, np.int32)),
        held=np.zeros((years, len(inputs.cache_streams), size), np.int32),
        room=np.zeros((years, providers, size)),
    )


@inline_kernel
def replace_caches(stock: Stock, caches: Ints) -> None:
    """Install these caches, and remember those that they replace."""
    if len(caches) > len(stock.installed.caches):
        raise ValueError("There are more caches than the nodes can hold.")
    _fill(stock.earlier, stock.installed.caches[: stock.installed.count])
    _fill(stock.installed, caches)
    stock.is_counted = False


@inline_kernel
def restore_caches(stock: Stock) -> None:
    """Go back to the caches before the last `replace_caches`."""
    _fill(stock.installed, stock.earlier.caches[: stock.earlier.count])
    stock.is_counted = False


@inline_kernel
def _fill(installed: Installed, caches: Ints) -> None:
    copy_into(installed.caches, caches)
    installed.count = len(caches)


@kernel
def count_caches(stock: Stock) -> None:
    """Fill in `held` and `room`. Its checks of the indexes refuse a cache that cannot exist."""
    stock.held.fill(0)
    stock.room.fill(0)
    for cache in stock.installed.caches[: stock.installed.count]:
        node = unsigned(node_of(cache))
        model = unsigned(model_of(cache))
        provider = unsigned(stock.inputs.provider_of[model])
        for year in range(year_of(cache), len(stock.held)):
            stock.held[unsigned(year), model, node] += 1
            stock.room[unsigned(year), provider, node] += stock.inputs.cache_streams[model]
    stock.is_counted = True


@inline_kernel
def failed_site(stock: Stock, case: np.record) -> int:
    """Find the node at which the case loses caches, or give `NO_SITE`."""
    if not case["lost_caches"]:
        return NO_SITE
    if not case["follows_site"]:
        has_caches = _failing_model(stock, case, case["failed"]) != ANY_MODEL
        return int(np.int64(case["failed"])) if has_caches else NO_SITE
    for node in stock.inputs.ranking.preference[case["failed"]]:
        if _failing_model(stock, case, node) != ANY_MODEL:
            return int(np.int64(node))
    return NO_SITE


@inline_kernel
def room_lost(stock: Stock, case: np.record, site: int, provider: int) -> float:
    """Count the streams of a provider's room that the case takes from its `failed_site`."""
    if site == NO_SITE:
        return 0.0
    if case["lost_caches"] > 1:  # The whole site fails.
        return float(stock.room[case["year"], provider, site])
    model = _failing_model(stock, case, site)
    if stock.inputs.provider_of[model] != provider:
        return 0.0
    return float(stock.inputs.cache_streams[model])


@inline_kernel
def _failing_model(stock: Stock, case: np.record, node: int) -> int:
    """Find the first model at a node that the case can take. `ANY_MODEL` means there is none."""
    for model in range(stock.held.shape[1]):
        is_meant = case["model"] == ANY_MODEL or case["model"] == model
        if is_meant and stock.held[unsigned(case["year"]), model, unsigned(node)]:
            return model
    return ANY_MODEL
