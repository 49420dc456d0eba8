"""Matching a traffic matrix to the network."""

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

Rates = dict[tuple[str, str], float]  # Gb/s, by the ids of a source and a target.


def traffic_between(
    keys: ScenarioKeys, topology: Topology, site_of: Mapping[str, str], reading: Reading
) -> Rates:
    """Read the matrix. Rows for one pair add up, and traffic within a node is left out."""
    file = keys.traffic
    if file is None and keys.video_share:
        if not topology.demands:
            raise InputError(
                f"video_share needs a traffic matrix, and {keys.network} has none. Name one as "
                "`traffic` (--traffic)."
            )
        file = keys.network
    is_network_file = file and Path(file).resolve() == Path(keys.network or "").resolve()
    if topology.demands and not is_network_file:
        reading.notes.append(
            f"{Path(keys.network or '').name}: its {topology.demands:,} demands between pairs of "
            "nodes are not used. To route them, name the file as `traffic` (--traffic) too."
        )
    if file is None:
        return {}
    labels = Counter(node.name for node in topology.nodes)
    meant = {
        node.name: site_of[node.id]
        for node in topology.nodes
        if node.name and labels[node.name] == 1
    }
    meant |= {site: site for site in site_of.values()} | dict(site_of)

    def node_at(row: TrafficRow, end: str | int) -> str:
        if isinstance(end, int) and 0 <= end < len(topology.nodes):
            return site_of[topology.nodes[end].id]
        if (node := canonical_id(str(end), meant)) not in meant or isinstance(end, int):
            raise InputError(
                f"{row.where}: {keys.network} has no node "
                f"{node!r:.60}.{closest_node(node, topology.nodes)}"
            )
        return meant[node]

    rates = defaultdict(list)
    for row in read_traffic(Path(file), keys.traffic_sheet, meant, reading):
        rates[node_at(row, row.source), node_at(row, row.target)].append(row.gbps)
    if within := exact_sum(gbps for (a, b), each in rates.items() if a == b for gbps in each):
        reading.notes.append(
            f"{Path(file).name}: {within:,.6g} Gb/s stays within a node, and loads no link."
        )
    return {(a, b): gbps for (a, b), each in rates.items() if a != b and (gbps := exact_sum(each))}


def video_in(traffic: Rates, keys: ScenarioKeys) -> dict[str, Fraction]:
    """Give the streams that `video_share` takes from the matrix, by the node that they go to."""
    streams: dict[str, Fraction] = defaultdict(Fraction)
    for (_, target), gbps in traffic.items() if keys.video_share else ():
        streams[target] += streams_in(gbps, keys.stream_mbps) * exact(keys.video_share or 0)
    return streams


def without_video(traffic: Rates, keys: ScenarioKeys) -> Rates:
    rest = 1 - exact(keys.video_share or 0)
    if rest == 1:
        return traffic
    return {pair: float(exact(gbps) * rest) for pair, gbps in traffic.items() if rest}
