"""Every placement must have the scenario's pinned caches.

A move that loses one is refused when it is scored. Starts, children and mutants are mended.

Kernels know a cache as one number, which packs its node, model and year. So they know a pin as a
*pattern*: a cache that meets it, and a mask of the bits that another must share with that one.
"""

import numpy as np

from solver.common.arrays import Ints, Records
from solver.common.kernels import inline_kernel, kernel
from solver.input.scenario.providers import Cache, Pin
from solver.model.caches import MODEL_STEP, YEAR_STEP, node_of, packed
from solver.model.compiled import CompiledScenario
from solver.search.randomness import below
from solver.search.space import (
    PIN,
    Space,
    add,
    has_vacancy,
    load,
    placed,
    placement_in,
    put,
    rows_of,
    space_of,
    store,
)

_NODE_BITS = MODEL_STEP - 1
_MODEL_BITS = YEAR_STEP - MODEL_STEP
_YEAR_BITS = -YEAR_STEP  # All the higher ones.


def pinned_space(
    compiled: CompiledScenario, counts: range, years: range, rng: np.random.Generator
) -> Space:
    """Make a space whose placements must have the scenario's pins."""
    return space_of(compiled, counts, years, rng, _patterns(compiled, years))


def with_pins(
    compiled: CompiledScenario, years: range, placement: tuple[int, ...]
) -> tuple[int, ...]:
    """Mend one placement, which must have at least as many caches as there are pins."""
    if not compiled.scenario.pinned:
        return placement
    count = len(placement)
    rows = rows_of([placement], count)
    space = pinned_space(compiled, range(count, count + 1), years, np.random.default_rng(0))
    restore_pins(space, rows)
    return placement_in(rows[0])


def _patterns(compiled: CompiledScenario, years: range) -> Records:
    """Make a pattern of each distinct pin, the strictest first."""
    pins = list(compiled.scenario.pinned)
    if len(years) != len(compiled.added):
        # A problem of the last year alone buys everything then, so it heeds no pin's year.
        pins = [pin._replace(year=None) for pin in pins]
    patterns = []
    for pin in sorted(dict.fromkeys(pins), key=lambda pin: pin.count(None)):
        mask, cache = _mask_and_cache(pin, years)
        # The caches of stricter pins meet this one too, and each pin needs a cache of its own.
        admitted = [other for other in pins if pin.admits(other)]
        patterns.append((mask, cache, len(admitted)))
    return np.array(patterns, PIN)


def _mask_and_cache(pin: Pin, years: range) -> tuple[int, int]:
    """Give the bits of a cache's number that a pin fixes, and one cache that meets it."""
    mask = _NODE_BITS
    if pin.model is not None:
        mask |= _MODEL_BITS
    if pin.year is not None:
        mask |= _YEAR_BITS
    year = years[0] if pin.year is None else pin.year
    cache = Cache(pin.node, pin.model or 0, year)
    return mask, int(packed([cache])[0])


@inline_kernel
def keeps_pins(space: Space) -> bool:
    """Say whether the placement has every pinned cache."""
    for pin in space.pins:  # noqa: SIM110  # Numba compiles no generator.
        if _surplus(space, pin) < 0:
            return False
    return True


@kernel
def restore_pins(space: Space, members: Ints) -> None:
    """Give each member the pinned caches that it lacks, in place of caches that can be spared."""
    if not len(space.pins):
        return
    for member in members:
        load(space, member)
        for pin in space.pins:
            for _ in range(-_surplus(space, pin)):
                _bring_in(space, pin)
        store(space, member)


@inline_kernel
def _bring_in(space: Space, pin: np.record) -> None:
    """Add a cache that meets a pin. If there is no room, replace one that can give way."""
    node = node_of(pin["cache"])
    caches = placed(space)
    if has_vacancy(space, node) and len(caches) < space.most:
        add(space, pin["cache"])
        return
    first = below(space.random, len(caches))
    for step in range(len(caches)):
        index = (first + step) % len(caches)
        makes_room = has_vacancy(space, node) or node_of(caches[index]) == node
        if makes_room and _can_give_way(space, caches[index], pin):
            put(space, index, pin["cache"])
            return


@inline_kernel
def _can_give_way(space: Space, cache: int, wanted: np.record) -> bool:
    """Say whether replacing a cache helps the wanted pin, and leaves no other one short."""
    for pin in space.pins:
        is_lost = _meets(cache, pin) and not _meets(wanted["cache"], pin)
        if is_lost and _surplus(space, pin) <= 0:
            return False
    return not _meets(cache, wanted)


@inline_kernel
def _surplus(space: Space, pin: np.record) -> int:
    """Count the caches that meet a pin beyond those that it needs. Below 0, some are lacking."""
    surplus = -int(pin["needed"])
    for cache in placed(space):
        if _meets(cache, pin):
            surplus += 1
    return surplus


@inline_kernel
def _meets(cache: int, pin: np.record) -> bool:
    differing_bits = cache ^ pin["cache"]
    return bool((differing_bits & pin["mask"]) == 0)
