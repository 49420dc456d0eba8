"""This module matches a traffic matrix to the network."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path

from solver.common.errors import InputError
from solver.common.units import exact, exact_sum, streams_in
from solver.input.loading.keys import ScenarioKeys
from solver.input.readers.reading import Reading
from solver.input.readers.topology import Topology, canonical_id
from solver.input.readers.traffic_table import TrafficRow, read_traffic
from solver.input.scenario.network import closest_node

Rates = dict[tuple[str, str], float]  # These are Gb/s, by the ids of a source and a target.


def traffic_between(
    keys: ScenarioKeys, topology: Topology, site_of: Mapping[str, str], reading: Reading
) -> Rates:
    """Read the matrix. Rows for one pair add up, and traffic within a node is left out."""
    file = _matrix_file(keys, topology, reading)
    if file is None:
        return {}
    site_named = _sites_by_name(topology, site_of)

    def site_at(row: TrafficRow, end: str | int) -> str:
        """Give the site at one end of a row. A number is a position among the file's nodes."""
        if isinstance(end, int) and 0 <= end < len(topology.nodes):
            return site_of[topology.nodes[end].id]
        name = canonical_id(str(end), site_named)
        if isinstance(end, int) or name not in site_named:
            raise InputError(
                f"{row.where}: {keys.network} has no node "
                f"{name!r:.60}.{closest_node(name, topology.nodes)}"
            )
        return site_named[name]

    between: dict[tuple[str, str], list[float]] = defaultdict(list)
    within = []
    for row in read_traffic(Path(file), keys.traffic_sheet, site_named, reading):
        source = site_at(row, row.source)
        target = site_at(row, row.target)
        if source == target:
            within.append(row.gbps)
        else:
            between[source, target].append(row.gbps)
    within_gbps = exact_sum(within)
    if within_gbps:
        reading.notes.append(
            f"{Path(file).name}: {within_gbps:,.6g} Gb/s stays within a node, and loads no link."
        )
    totals = {pair: exact_sum(rates) for pair, rates in between.items()}
    return {pair: gbps for pair, gbps in totals.items() if gbps}


def _matrix_file(keys: ScenarioKeys, topology: Topology, reading: Reading) -> str | None:
    """Name the file with the matrix, if any. Warn if the network has one that is not used."""
    file = keys.traffic
    if file is None and keys.video_share:
        if not topology.demands:
            raise InputError(
                f"video_share needs a traffic matrix, and {keys.network} has none. Name one as "
                "`traffic` (--traffic)."
            )
        file = keys.network
    network = Path(keys.network or "")
    is_network_file = file and Path(file).resolve() == network.resolve()
    if topology.demands and not is_network_file:
        reading.notes.append(
            f"{network.name}: its {topology.demands:,} demands between pairs of "
            "nodes are not used. To route them, name the file as `traffic` (--traffic) too."
        )
    return file


def _sites_by_name(topology: Topology, site_of: Mapping[str, str]) -> dict[str, str]:
    """Give the site for each name that a matrix may use: a unique label, a site or a router."""
    labels = Counter(node.name for node in topology.nodes)
    by_label = {
        node.name: site_of[node.id]
        for node in topology.nodes
        if node.name and labels[node.name] == 1
    }
    by_site = {site: site for site in site_of.values()}
    return by_label | by_site | dict(site_of)


def video_in(traffic: Rates, keys: ScenarioKeys) -> dict[str, Fraction]:
    """Give the streams that `video_share` takes from the matrix, by the node that they go to."""
    streams: dict[str, Fraction] = defaultdict(Fraction)
    if keys.video_share:
        share = exact(keys.video_share)
        for (_, target), gbps in traffic.items():
            streams[target] += streams_in(gbps, keys.stream_mbps) * share
    return streams


def without_video(traffic: Rates, keys: ScenarioKeys) -> Rates:
    """Give the traffic that is left once `video_share` has been taken from it."""
    if not keys.video_share:
        return traffic
    rest = 1 - exact(keys.video_share)
    if rest == 0:
        return {}
    return {pair: float(exact(gbps) * rest) for pair, gbps in traffic.items()}
