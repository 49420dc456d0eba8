"""Which flows of a placement congest the network, and so where a cache would bring relief."""

from solver.common.compiled import inline_kernel, kernel, unsigned
from solver.common.structs import call
from solver.model.caches import model_of, node_of, year_of
from solver.model.evaluator import load_case
from solver.model.flows import CACHED, OVERFLOW
from solver.model.routes import known_row
from solver.search.randomness import uniform
from solver.search.scoring import Scorer


@kernel
def find_hints(scorer: Scorer) -> None:
    """Weigh the flows of the placement just measured, in a case that is hard on it."""
    space, evaluator, working = scorer.space, scorer.evaluator, scorer.working
    sites, routes, readings = evaluator.sites, evaluator.sites.routes, scorer.readings
    case = _hard_case(scorer)
    if len(working.cases) * len(space.spare) > 1 or not sites.flow_count:  # Else they are at hand.
        load_case(evaluator, working.cases, case, True)
        call(scorer.steps, 0)
    space.hint_year, fold = evaluator.case[0].year, len(routes.cost) // len(readings) - 1
    space.spare[:] = 0
    for cache in space.installed.caches[: space.installed.count]:
        room = space.cache_streams[model_of(cache)] * (year_of(cache) <= space.hint_year)
        space.spare[space.provider_of[model_of(cache)], node_of(cache)] += room
    count, total = 0, 0.0
    for flow in sites.flows[: sites.flow_count]:
        if flow.kind == CACHED:
            space.spare[flow.provider, flow.source] -= flow.streams
        elif (
            flow.kind != OVERFLOW
            or space.first_model[flow.provider] == space.first_model[flow.provider + 1]
        ):
            continue
        busiest, row = 0.0, unsigned(known_row(routes, flow.source))
        at = unsigned(routes.position[row, unsigned(flow.node)])
        while at:
            busiest = max(busiest, readings[unsigned(routes.parent_arc[row, at] >> fold)])
            at = unsigned(routes.parent[row, at])
        if busiest > 0 and count < len(space.hints):
            # About the flow's part in the guide's 4-norm; squared, to favour the worst.
            part, hint = flow.streams * busiest * busiest * busiest, space.hints[count]
            total, count = total + part * part, count + 1
            hint.node, hint.source, hint.provider = flow.node, flow.source, flow.provider
            hint.running_weight = total
    space.hint_count = count


@inline_kernel
def _hard_case(scorer: Scorer) -> int:
    """The case that sets a channel's envelope. The higher that is, the likelier."""
    envelope, total = scorer.working.envelope, 0.0
    for layer in envelope:
        for reading in layer:
            total += reading**4
    rest = total * uniform(scorer.space.random)
    for at, layer in enumerate(envelope):
        for channel, reading in enumerate(layer):
            rest = rest - reading**4
            if rest < 0:
                return int(scorer.working.culprits[at, channel])
    return 0
