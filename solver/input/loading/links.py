"""This module merges a file's rows, which are directions or circuits, into links."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import zip_longest

from solver.common.errors import InputError, listing
from solver.input.loading.keys import ScenarioKeys
from solver.input.loading.link_loads import CircuitRows, background_of, measured_of
from solver.input.readers.topology import LinkRecord, Topology
from solver.input.scenario.network import Circuit, Direction, Link, merged

_Ids = tuple[str, str]  # These are a row's source and target, as the file has them.
_Ends = tuple[int, int]  # These are a link's node numbers, the lower first.

# In each remark, {} stands for the links or the groups that it is about.
_FAIL_APART = (
    "merge_by joined circuits between different routers, which can fail apart, on {}. A `link` "
    "failure takes them all at once; add `circuit` to `protect` to plan for the loss of one."
)
_GROUPS_JOINED = "Groups that differ only in their capitals were taken as one: {}."
_ON_STANDBY = "A circuit with a higher weight is on standby, and adds no capacity, on {}."
_NO_CAPACITY = "A circuit has no capacity, and adds none, on {}. Set link_gbps to fill it."
_PORT_SIZES_DIFFER = "The rows of {} differ in port_gbps. The highest was kept."
_PORT_PRICES_DIFFER = "The rows of {} differ in port_cost. The highest was kept."


def merge_links(
    topology: Topology, numbers: Mapping[str, int], keys: ScenarioKeys, notes: list[str]
) -> list[Link]:
    """Make one link for each pair of nodes that the file's rows join.

    `numbers` gives each id of the file its node. The routers of one site share theirs.
    """
    rows: dict[_Ids, list[LinkRecord]] = defaultdict(list)
    for record in topology.records:
        if numbers[record.source] != numbers[record.target]:
            rows[record.source, record.target].append(record)
    loops = [record.source for record in topology.records if record.source == record.target]
    if loops:
        notes.append(f"Self-loops dropped: {len(loops)}, at {listing(dict.fromkeys(loops), 4)}.")

    are_directions = _are_directions(topology, list(rows), keys, notes)
    circuits, names = _circuits_and_names(rows, numbers, are_directions)
    # The order of a file's rows makes no difference to that of the links.
    in_order = sorted(names)
    merger = _Merger(keys, topology.records, numbers)
    links = [merger.link(ends, circuits[ends], names[ends]) for ends in in_order]

    parallel = [names[ends] for ends in in_order if len(circuits[ends]) > 1]
    if parallel:
        count = sum(len(circuits[ends]) - 1 for ends in in_order)
        notes.append(
            f"Parallel links merged: {count}, on {listing(parallel, 4)}. Their capacities are "
            "added, and the lowest weight is kept."
        )
    notes += merger.notes()
    return links


def _are_directions(
    topology: Topology, listed: list[_Ids], keys: ScenarioKeys, notes: list[str]
) -> bool:
    """Say whether two rows between the same nodes are two directions, and not two circuits."""
    present = set(listed)
    one_end = []
    both_ends = []
    for source, target in listed:
        if (target, source) not in present:
            one_end.append(f"{source}–{target}")
        elif source < target:
            both_ends.append(f"{source}–{target}")
    stated = topology.rows if keys.link_rows == "auto" else keys.link_rows
    is_guess = stated == "auto"
    are_directions = len(both_ends) > len(one_end) if is_guess else stated == "directions"
    if is_guess and are_directions and (one_end or not topology.is_directed):
        notes.append(
            f"{len(both_ends)} of {len(both_ends) + len(one_end)} links are listed from both "
            "ends, so each row was read as one direction. If rows are parallel circuits, set "
            "link_rows = 'circuits'."
        )
    if are_directions and one_end:
        notes.append(
            f"Listed from one end only, and taken to be alike both ways: {listing(one_end, 4)}."
        )
    if is_guess and not are_directions and both_ends:
        notes.append(
            f"Most links are listed from one end, so rows were read as circuits, also for "
            f"{listing(both_ends, 4)}. If those are two directions, set link_rows = 'directions'."
        )
    return are_directions


def _circuits_and_names(
    rows: dict[_Ids, list[LinkRecord]], numbers: Mapping[str, int], are_directions: bool
) -> tuple[dict[_Ends, list[CircuitRows]], dict[_Ends, str]]:
    """Give each link's circuits, as seen from its lower end, and its name by its first row."""
    circuits: dict[_Ends, list[CircuitRows]] = defaultdict(list)
    names: dict[_Ends, str] = {}
    taken_as_way_back = set()
    for (source, target), rows_there in rows.items():
        if (source, target) in taken_as_way_back:
            continue
        rows_back = []
        if are_directions:
            rows_back = rows.get((target, source), [])
            taken_as_way_back.add((target, source))
        low, high = sorted((numbers[source], numbers[target]))
        for there, back in zip_longest(rows_there, rows_back):
            circuit = CircuitRows(there or back, back or there)
            circuits[low, high].append(circuit if numbers[source] == low else circuit.turned)
        names.setdefault((low, high), f"{source}–{target}")
    return circuits, names


class _Merger:
    """A merger makes links of circuits, and gathers what there is to say about that."""

    def __init__(
        self, keys: ScenarioKeys, records: list[LinkRecord], numbers: Mapping[str, int]
    ) -> None:
        self._keys = keys
        self._numbers = numbers
        # For each remark, this has the names that it is about.
        self._remarks: dict[str, list[str]] = defaultdict(list)
        # For each group's name in lower case, this has the spelling that stands for all others.
        self._spellings: dict[str, str] = {}
        for group in sorted({group for record in records for group in record.groups}):
            spelling = self._spellings.setdefault(group.casefold(), group)
            if spelling != group:
                self._remarks[_GROUPS_JOINED].append(group)

    def notes(self) -> list[str]:
        """Word each remark once, with the first few of the names that it is about."""
        return [
            remark.format(listing(dict.fromkeys(names), 4))
            for remark, names in self._remarks.items()
        ]

    def link(self, ends: _Ends, circuits: list[CircuitRows], name: str) -> Link:
        """Make one link of its parallel circuits, which add up."""
        source, target = ends
        records = [record for rows in circuits for record in rows]
        turned = [rows.turned for rows in circuits]
        forwards = [self._direction(rows) for rows in circuits]
        backwards = [self._direction(rows) for rows in turned]
        groups = [self._groups(rows) for rows in circuits]

        forward_background = background_of(circuits, forwards)
        backward_background = background_of(turned, backwards)
        measured = measured_of(source, circuits, forwards, backwards, self._numbers)
        if measured:
            _refuse_background(records, name)
        forward = self._merged(forwards, name)._replace(background_gbps=forward_background)
        backward = self._merged(backwards, name)._replace(background_gbps=backward_background)

        port_gbps, port_cost = self._port(records, name)
        ports = max(record.added_ports for record in records)
        if ports:
            ports_gbps = ports * (port_gbps or self._keys.port_gbps or 0)
            if not ports_gbps or not forward.capacity_gbps:
                raise InputError(
                    f"{records[0].where}: link {name} has added_ports. Give its capacity and "
                    "port_gbps."
                )
            forward = forward.widened(ports_gbps)
            backward = backward.widened(ports_gbps)

        router_pairs = {frozenset((record.source, record.target)) for record in records}
        if len(router_pairs) > 1:
            self._remarks[_FAIL_APART].append(name)
        return Link.between(
            source,
            target,
            forward,
            backward,
            groups=tuple(sorted({group for own in groups for group in own})),
            circuits=tuple(map(Circuit, forwards, backwards, groups)) if len(circuits) > 1 else (),
            measured=measured,
            ports=ports,
            port_gbps=port_gbps,
            port_cost=port_cost,
        )

    def _direction(self, rows: CircuitRows) -> Direction:
        """Give the weight and the capacity of a circuit in its own direction."""
        weight = rows.given("weight")
        if self._keys.metric == "weight" and weight == 0:
            raise InputError(
                f"{rows.own.where}: weight is '0'. Write a number above 0, or use metric = 'hops'."
            )
        capacity_gbps = rows.given("capacity_gbps") or self._keys.link_gbps
        return Direction(weight or None, capacity_gbps)

    def _groups(self, rows: CircuitRows) -> tuple[str, ...]:
        """List the groups that either row of a circuit names, each in its one spelling."""
        written = (*rows.own.groups, *rows.opposite.groups)
        return tuple(sorted({self._spellings[group.casefold()] for group in written}))

    def _merged(self, ways: list[Direction], name: str) -> Direction:
        """Merge one direction of a link's circuits, and remark on any that add no capacity."""
        is_by_weight = self._keys.metric == "weight"
        whole = merged(ways, is_by_weight)
        active = [way for way in ways if not is_by_weight or way.weight in (None, whole.weight)]
        if len(active) < len(ways):
            self._remarks[_ON_STANDBY].append(name)
        if whole.capacity_gbps and not all(way.capacity_gbps for way in active):
            self._remarks[_NO_CAPACITY].append(name)
        return whole

    def _port(self, records: list[LinkRecord], name: str) -> tuple[float | None, float | None]:
        """Give the largest size of port that a row gives, and the highest price given for that."""
        sizes = {record.port_gbps for record in records if record.port_gbps}
        size = max(sizes, default=None)
        prices = {
            record.port_cost
            for record in records
            if record.port_cost is not None and record.port_gbps in (None, size)
        }
        if len(sizes) > 1:
            self._remarks[_PORT_SIZES_DIFFER].append(name)
        if len(prices) > 1:
            self._remarks[_PORT_PRICES_DIFFER].append(name)
        return size, max(prices, default=None)


def _refuse_background(records: list[LinkRecord], name: str) -> None:
    """Refuse a row that gives a background for a link whose load is measured."""
    for record in records:
        if "background_gbps" in record.loads:
            raise InputError(
                f"{record.where}: link {name} has both measured_gbps and background_gbps. Keep "
                "one: its background is worked out from what is measured."
            )
