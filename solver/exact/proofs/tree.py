"""Listing the placements within some limits, depth first, and guessing how many there are.

Each depth of the tree decides one slot, and tries its options from the most caches to the fewest.
A slot's options are given as the fewest and the most. If none will do, the first is the higher.
"""

import numpy as np

from solver.common.arrays import Floats, Ints, Keys
from solver.common.calls import call
from solver.common.kernels import inline_kernel, inner_kernel, kernel, unsigned
from solver.common.structs import Struct
from solver.exact.proofs.limits import Limits
from solver.search.randomness import uniform
from solver.search.scoring import Scorer
from solver.search.space import load

_ODDS_PADDING = 0.5  # Added to both sides of a probe's odds, so that they are never 0 or infinite.


class Path(Struct):
    """A path holds the choices that lead to one place in the tree, where a search can resume."""

    root: int = 0  # The first so many choices stay.
    depth: int = 0  # The next slot to decide.
    is_fresh: bool = True  # Whether what lies below this place is still to be seen.
    is_finished: bool = False
    steps: int = 0
    placements: int = 0  # That have been met.
    chosen: Ints  # [slot]: its number of caches.
    last_option: Ints  # [slot]: the lowest number that is to be tried there.
    placed: Ints  # [slot]: the number of caches before it.
    spent: Floats  # [slot]: the price of those caches and their sites.
    caches: Ints  # The placement so far.


def empty_path(limits: Limits) -> Path:
    """Make a path at the top of the tree. It is finished if the limits allow nothing."""
    slots = len(limits.caches)
    return Path(
        is_finished=not limits.is_possible,
        chosen=np.zeros(slots, np.int64),
        last_option=np.zeros(slots, np.int64),
        placed=np.zeros(slots + 1, np.int64),
        spent=np.zeros(slots + 1),
        caches=np.zeros(limits.count, np.int32),
    )


@kernel
def descend(limits: Limits, path: Path, choices: Ints) -> tuple[int, int]:
    """Make these choices the root, and give the fewest and the most caches of the next slot."""
    path.root = len(choices)
    path.depth = len(choices)
    for slot, choice in enumerate(choices):
        fewest, most = _options(limits, path, slot)
        if not fewest <= choice <= most:
            path.is_finished = True
            return 1, 0
        _choose(limits, path, slot, choice)
    return _options(limits, path, len(choices))


@kernel
def find_candidate(
    limits: Limits, path: Path, scorer: Scorer, is_screened: bool, steps_each: int, most_steps: int
) -> bool:
    """Go on to a placement that beats the scorer's favourite, or to any if none `is_screened`.

    Each placement counts as `steps_each`. Say whether one was found before the steps ran out.
    """
    tally = scorer.tally
    favourite = (tally.excess, tally.value, tally.unserved, tally.tie)
    while _next_placement(limits, path, most_steps):
        path.placements += 1
        path.steps += steps_each
        if not is_screened:
            return True
        load(scorer.space, path.caches)
        call(scorer.measure, (0.0, 0.0))
        # The scorer changes its tally only for a new favourite.
        if (tally.excess, tally.value, tally.unserved, tally.tie) != favourite:
            return True
    return False


@kernel
def probe(limits: Limits, path: Path, random: Keys, probes: int) -> tuple[float, float]:
    """Guess the placements and the steps below the root from random descents, as Knuth does."""
    placements = 0.0
    steps = 0.0
    for _ in range(probes):
        slot = path.root
        weight = 1.0  # How many places in the tree this one stands for.
        while path.placed[slot] < limits.count:
            steps += weight
            fewest, most = _options(limits, path, slot)
            if fewest > most:
                weight = 0.0
                break
            caches_left = limits.count - path.placed[slot]
            spare_slots = max(0, len(limits.caches) - slot - caches_left)
            odds = (caches_left + _ODDS_PADDING) / (spare_slots + _ODDS_PADDING)
            more, chance = _draw(random, most - fewest, odds)
            weight /= chance
            _choose(limits, path, slot, fewest + more)
            slot += 1
        placements += weight
    return placements / probes, steps / probes


@inline_kernel
def _draw(random: Keys, most: int, odds: float) -> tuple[int, float]:
    """Draw a number up to `most`, each `odds` times as likely as the last. Give its chance too."""
    chance = 1.0
    going_on = odds / (1 + odds)
    for number in range(most):
        if uniform(random) >= going_on:
            return number, chance * (1 - going_on)
        chance *= going_on
    return most, chance


@inner_kernel
def _next_placement(limits: Limits, path: Path, most_steps: int) -> bool:
    """Go on to the next placement. Say whether there was one before the steps ran out."""
    while not path.is_finished and path.steps < most_steps:
        path.steps += 1
        if not path.is_fresh:
            _turn_back(limits, path)
            continue
        fewest, most = _options(limits, path, path.depth)
        is_complete = path.placed[unsigned(path.depth)] == limits.count
        path.is_fresh = fewest <= most and not is_complete
        if path.is_fresh:
            path.last_option[unsigned(path.depth)] = fewest
            _choose(limits, path, path.depth, most)
            path.depth += 1
        elif is_complete:
            return True
    return False


@inline_kernel
def _turn_back(limits: Limits, path: Path) -> None:
    """Take the next option of the latest slot that has one."""
    slot = path.depth - 1
    while slot >= path.root and path.chosen[unsigned(slot)] == path.last_option[unsigned(slot)]:
        slot -= 1
    if slot < path.root:
        path.is_finished = True
        return
    _choose(limits, path, slot, path.chosen[unsigned(slot)] - 1)
    path.depth = slot + 1
    path.is_fresh = True


@inline_kernel
def _choose(limits: Limits, path: Path, slot: int, choice: int) -> None:
    """Give a slot so many caches."""
    placed = path.placed[unsigned(slot)]
    for at in range(placed, placed + choice):
        path.caches[unsigned(at)] = limits.caches[unsigned(slot)]
    path.chosen[unsigned(slot)] = choice
    path.placed[unsigned(slot + 1)] = placed + choice
    path.spent[unsigned(slot + 1)] = _spent_with(limits, path, slot, choice)


@inline_kernel
def _spent_with(limits: Limits, path: Path, slot: int, choice: int) -> float:
    """Give the price of the path up to and including a slot, if that gets so many caches."""
    spent = path.spent[unsigned(slot)] + choice * limits.cache_price[unsigned(slot)]
    first_slot = slot - slot % limits.slots_per_node
    # A node's first cache pays for the site.
    if choice and path.placed[unsigned(slot)] == path.placed[unsigned(first_slot)]:
        spent += limits.site_price[unsigned(slot)]
    return float(spent)


@inner_kernel
def _options(limits: Limits, path: Path, slot: int) -> tuple[int, int]:
    """Give the fewest and the most caches for a slot. If none will do, the first is the higher."""
    placed = path.placed[unsigned(slot)]
    if placed == limits.count or slot == len(limits.caches):
        return 1, 0
    lowest, highest = _caches_up_to(limits, path, slot // limits.slots_per_node)
    if lowest > highest:
        return 1, 0
    # Until a node's last slot, a later one can still make up what the node needs.
    is_last_of_node = (slot + 1) % limits.slots_per_node == 0
    fewest = max(0, lowest - placed) if is_last_of_node else 0
    most = highest - placed
    while most >= fewest:
        least_to_come = (limits.count - placed - most) * limits.cheapest
        if _spent_with(limits, path, slot, most) + least_to_come <= limits.budget:
            break
        most -= 1
    return fewest, most


@inline_kernel
def _caches_up_to(limits: Limits, path: Path, position: int) -> tuple[int, int]:
    """Give the fewest and the most caches at the nodes up to and including this one."""
    slots = limits.slots_per_node
    after = unsigned(position + 1)
    before = path.placed[unsigned(position * slots)]
    lowest = max(limits.fewest_before[after], before + limits.pinned[unsigned(position)])
    highest = min(limits.most_before[after], before + limits.vacancies[unsigned(position)])
    # Each stretch that ends with this node sets limits.
    for start in range(min(position + 1, len(limits.most_between))):
        earlier = path.placed[unsigned(start * slots)]
        lowest = max(lowest, earlier + limits.fewest_between[after, unsigned(start)])
        highest = min(highest, earlier + limits.most_between[after, unsigned(start)])
    # So does each other set that ends with it, less what its earlier nodes hold.
    for node_set in range(limits.first_set[unsigned(position)], limits.first_set[after]):
        first_member = limits.first_member[unsigned(node_set)]
        end_of_members = limits.first_member[unsigned(node_set + 1)]
        held = 0
        for at in range(first_member, end_of_members):
            first_slot = limits.members[unsigned(at)] * slots
            held += path.placed[unsigned(first_slot + slots)] - path.placed[unsigned(first_slot)]
        lowest = max(lowest, before + limits.fewest_in[unsigned(node_set)] - held)
        highest = min(highest, before + limits.most_in[unsigned(node_set)] - held)
    return lowest, highest
