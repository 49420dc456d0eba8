"""Keeping the pinned caches in a placement.

A move that loses one is refused when it is scored. Starts, children and mutants are mended.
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
    restore_pins(
        pinned_space(compiled, range(count, count + 1), years, np.random.default_rng(0)), rows
    )
    return placement_in(rows[0])


def _patterns(compiled: CompiledScenario, years: range) -> Records:
    """A problem of the last year alone buys everything then, so it heeds no pin's year."""
    has_all_years = len(years) == len(compiled.added)
    pins = [pin if has_all_years else pin._replace(year=None) for pin in compiled.scenario.pinned]
    distinct = sorted(dict.fromkeys(pins), key=lambda pin: pin.count(None))
    rows = [(*_mask_and_cache(pin, years), sum(map(pin.admits, pins))) for pin in distinct]
    return np.array(rows, PIN)


def _mask_and_cache(pin: Pin, years: range) -> tuple[int, int]:
    """Give the bits of a cache's number that a pin fixes, and one cache that meets it."""
    mask = MODEL_STEP - 1
    if pin.model is not None:
        mask |= YEAR_STEP - MODEL_STEP
    if pin.year is not None:
        mask |= -YEAR_STEP
    cache = Cache(pin.node, pin.model or 0, years[0] if pin.year is None else pin.year)
    return mask, int(packed([cache])[0])


@inline_kernel
def keeps_pins(space: Space) -> bool:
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
    for pin in space.pins:
        is_lost = _meets(cache, pin) and not _meets(wanted["cache"], pin)
        if is_lost and _surplus(space, pin) <= 0:
            return False
    return not _meets(cache, wanted)


@inline_kernel
def _surplus(space: Space, pin: np.record) -> int:
    surplus = -int(pin["needed"])
    for cache in placed(space):
        if _meets(cache, pin):
            surplus += 1
    return surplus


@inline_kernel
def _meets(cache: int, pin: np.record) -> bool:
    return bool((cache ^ pin["cache"]) & pin["mask"] == 0)
