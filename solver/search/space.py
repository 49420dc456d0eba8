"""A space says which placements a search may try, and holds the one that it is changing.

A *placement* lists a plan's new caches, in any order. As a row of a population it is filled up
with `EMPTY`.
"""

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Ints, Keys, Records
from solver.common.kernels import (
    inline_kernel,
    inner_kernel,
    kernel,
    scramble,
    unsigned,
    view_kernel,
)
from solver.common.structs import Struct
from solver.model.caches import Installed, node_of
from solver.model.compiled import CompiledScenario
from solver.model.ranking import Ranking
from solver.search.randomness import below, state_from, uniform

EMPTY = -1
NO_NODE = -1
# So many caches must be like this one in the bits of the mask. See `pinning.py`.
PIN = np.dtype([("mask", "i8"), ("cache", "i8"), ("needed", "i8")])
_HINT = np.dtype([("node", "i2"), ("source", "i2"), ("provider", "i4"), ("running_weight", "f8")])
_HINTS_PER_DEMAND = 4  # Only a hopeless placement splits its nodes' demand more often.
_VACANCY_TRIES = 8  # So many random nodes are tried for a vacancy before all are gone through.


class Space(Struct):
    """A space holds the limits on a placement, the present placement, and hints for moves.

    Change the placement only with `load`, `add`, `drop` and `put`.
    """

    vacancies: Ints  # [node]: the most new caches that it may have.
    candidates: Ints  # The nodes with any vacancy.
    ranking: Ranking
    cache_streams: Floats  # [model]
    provider_of: Ints  # [model]
    first_model: Ints  # [provider]: where its models start.
    fewest: int  # New caches.
    most: int
    first_year: int
    last_year: int
    pins: Records
    random: Keys

    installed: Installed  # The existing caches, and then the placement.
    first: int  # Where the placement starts in that.
    held: Ints  # [node]: the placement's caches there.
    existing_at: Ints  # [node]
    edits: Keys  # One: a hash of the changes since it was last zeroed.

    # Hints from `congestion.py`, about a placement near this one.
    hints: Records
    hint_count: int = 0
    hint_year: int = 0
    spare: Floats  # [provider, node]: the room that a site has left.

    scratch: Ints  # Two rows, each with room for two placements.


def space_of(
    compiled: CompiledScenario,
    counts: range,
    years: range,
    rng: np.random.Generator,
    pins: Records | None = None,
) -> Space:
    """Make a space for placements with one of these `counts` of new caches."""
    size = compiled.size
    provider_of = np.array(compiled.scenario.provider_of, np.int32)
    providers = max(1, len(compiled.scenario.providers))
    caches = np.append(compiled.existing, np.zeros(counts[-1], np.int32))
    return Space(
        vacancies=compiled.vacancies,
        candidates=np.flatnonzero(compiled.vacancies).astype(np.int32),
        ranking=compiled.network.ranking,
        cache_streams=compiled.cache_streams,
        provider_of=provider_of,
        first_model=np.searchsorted(provider_of, np.arange(providers + 1)),
        fewest=counts[0],
        most=counts[-1],
        first_year=years[0],
        last_year=years[-1],
        pins=np.zeros(0, PIN) if pins is None else pins,
        random=state_from(rng),
        installed=Installed(caches=caches, count=len(compiled.existing)),
        first=len(compiled.existing),
        held=np.zeros(size, np.int32),
        existing_at=np.array([node.existing for node in compiled.scenario.nodes], np.int32),
        edits=np.zeros(1, np.uint64),
        hints=np.zeros(_HINTS_PER_DEMAND * size * providers, _HINT),
        spare=np.zeros((providers, size)),
        scratch=np.zeros((2, 2 * counts[-1] + 1), np.int32),
    )


def rows_of(placements: list[tuple[int, ...]], width: int) -> Ints:
    """Lay out placements as the rows of a population."""
    filled = [list(placement) + [EMPTY] * (width - len(placement)) for placement in placements]
    return np.array(filled, np.int32).reshape(len(placements), width)


def placement_in(row: Ints) -> tuple[int, ...]:
    """Give the caches of a row, sorted."""
    return tuple(np.sort(row[row != EMPTY]).tolist())


@view_kernel
def placed(space: Space) -> Ints:
    """Give a view of the placement's caches."""
    return space.installed.caches[space.first : space.installed.count]


@inline_kernel
def length_of(row: Ints) -> int:
    """Count the caches in a row."""
    for at, cache in enumerate(row):
        if cache == EMPTY:
            return at
    return len(row)


@kernel
def load(space: Space, row: Ints) -> None:
    """Make a row the placement."""
    space.held[:] = 0
    count = length_of(row)
    for at in range(count):
        space.installed.caches[unsigned(space.first + at)] = row[at]
        space.held[unsigned(node_of(row[at]))] += 1
    space.installed.count = space.first + count


@inline_kernel
def store(space: Space, row: Ints) -> None:
    """Write the placement into a row."""
    caches = placed(space)
    for at in range(len(row)):
        row[at] = caches[at] if at < len(caches) else EMPTY


@inline_kernel
def key_of(space: Space) -> np.uint64:
    """Hash the placement. The key is a sum, so that the order of the caches makes no difference."""
    key = np.uint64(1)
    for cache in placed(space):
        key += scramble(cache)
    return key


@inline_kernel
def has_vacancy(space: Space, node: int) -> bool:
    return bool(space.held[unsigned(node)] < space.vacancies[unsigned(node)])


@inline_kernel
def is_site(space: Space, node: int) -> bool:
    """Say whether a node has any cache, new or existing."""
    return bool(space.held[unsigned(node)] + space.existing_at[unsigned(node)] > 0)


@inline_kernel
def _count(space: Space, cache: int, change: int) -> None:
    """Count a cache in at its node, with a change of 1, or out, with -1."""
    space.held[unsigned(node_of(cache))] += change
    # Every move comes here, so the node's count, the change and the cache share one hashed word.
    edit = (space.held[node_of(cache)] * 4 + change) << 32 | cache
    space.edits[0] += scramble(edit)


@inline_kernel
def put(space: Space, index: int, cache: int) -> None:
    """Put a cache in place of the placement's cache at an index."""
    _count(space, placed(space)[index], -1)
    _count(space, cache, 1)
    placed(space)[index] = cache


@inline_kernel
def move(space: Space, index: int, node: int) -> None:
    """Move the cache at an index to a node. It keeps its model and its year."""
    cache = placed(space)[index]
    put(space, index, cache - node_of(cache) + node)


@inline_kernel
def add(space: Space, cache: int) -> None:
    """Add a cache, if its node has a vacancy and the placement may grow."""
    if has_vacancy(space, node_of(cache)) and len(placed(space)) < space.most:
        _count(space, cache, 1)
        space.installed.caches[space.installed.count] = cache
        space.installed.count += 1


@inline_kernel
def drop(space: Space, index: int) -> None:
    """Drop the cache at an index. The last cache takes that index."""
    caches = placed(space)
    _count(space, caches[index], -1)
    caches[index] = caches[len(caches) - 1]
    space.installed.count -= 1


@inner_kernel
def any_vacancy(space: Space, avoid: int) -> int:
    """Draw a node with a vacancy, other than `avoid`. Give `avoid` itself if there is none."""
    candidates = space.candidates
    tries = _VACANCY_TRIES if len(candidates) else 0
    for _ in range(tries):
        node = candidates[below(space.random, len(candidates))]
        if node != avoid and has_vacancy(space, node):
            return int(node)
    # Vacancies are rare, so draw evenly from them all in one pass.
    chosen = avoid
    seen = 0
    for candidate in candidates:
        if candidate != avoid and has_vacancy(space, candidate):
            seen += 1
            if below(space.random, seen) == 0:
                chosen = candidate
    return chosen


@inline_kernel
def nearby_vacancy(space: Space, origin: int) -> int:
    """Draw a node with a vacancy, the nearer to `origin` the likelier, or else give `origin`."""
    nearby = space.ranking.preference[origin]
    luck = uniform(space.random) * uniform(space.random)
    for rank in range(1 + int(luck * tuning.REACH), len(nearby)):
        if has_vacancy(space, nearby[rank]):
            return int(np.int64(nearby[rank]))
    return any_vacancy(space, origin)


@kernel
def diversity(space: Space, members: Ints) -> float:
    """Give the share of the members' caches that are not at a site of the first member."""
    missing = 0
    total = 0
    for member in members:
        load(space, members[0])
        for cache in member[: length_of(member)]:
            space.held[node_of(cache)] -= 1
            if space.held[node_of(cache)] < 0:
                missing += 1
            total += 1
    return missing / max(1, total)
