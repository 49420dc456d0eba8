"""A network from a file of any kind that we read. Attributes are read as a table's columns are."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from solver.common.errors import InputError, listing
from solver.common.quantities import unit_in_header
from solver.common.units import MAX_NODES
from solver.input.readers import link_table, node_table
from solver.input.readers.columns import Column, match_headers, plain
from solver.input.readers.formats import Format, format_of
from solver.input.readers.formats.raw import Attributes, RawGraph
from solver.input.readers.grid import MAX_COLUMNS, MAX_ROWS, Cell, tidy, too_wide, writable
from solver.input.readers.node_table import FurtherColumns
from solver.input.readers.parquet import is_parquet
from solver.input.readers.reading import Reading
from solver.input.readers.table import Record, Table
from solver.input.readers.table_file import note_gaps
from solver.input.readers.text import decode, read_bytes
from solver.input.readers.topology import Topology, canonical_id
from solver.input.readers.workbooks import is_workbook
from solver.input.scenario.network import Node, closest_node

_ZOO_CAPACITY = "capacity (bit/s)"  # For LinkSpeedRaw.
_STAND_INS = {"routing cost", "default weight"}  # For a weight, where a format has its own.
_RELEVANT = re.compile(
    "capac|bandw|speed|bps|metric|weight|cost|util|traffic|load|demand|stream|subscr|srlg|cache|backgr"
)


def read_topology(
    path: Path, sheet: str | None, further: FurtherColumns, reading: Reading
) -> Topology:
    if (graph := read_graph(path, reading)) is None:
        return link_table.read_link_table(path, sheet, reading)
    return _interpret(graph, path, further, reading)


def read_graph(path: Path, reading: Reading) -> RawGraph | None:
    """None if the file may be a table."""
    if given := reading.in_memory.get(str(path)):
        return given if isinstance(given, RawGraph) else None
    data = read_bytes(path)
    if path.suffix.lower() in (".kmz", ".pln"):
        format_of("", path)
    if not is_workbook(data) and not is_parquet(data):
        notes: list[str] = []
        text = decode(data, path, reading.encoding, notes)
        if found := format_of(text, path):
            reading.notes.extend(notes)
            return _parse(found, text, path)
        if path.suffix.lower() in (".graphml", ".gml", ".gexf", ".json", ".xml"):
            raise InputError(
                f"{path}: is no topology: it starts with {text.strip()[:30]!r}, unlike GraphML, "
                "GML, GEXF or node-link JSON. Export it again."
            )
    return None


def check_size(nodes: int, where: object) -> None:
    if nodes > MAX_NODES:
        raise InputError(
            f"{where}: has {nodes:,} nodes, and the limit is {MAX_NODES:,}. "
            "Merge access nodes into the nodes that feed them."
        )


def _parse(kind: Format, text: str, path: Path) -> RawGraph:
    check_size(sum(1 for _ in re.finditer(kind.node_sign, text)), path)
    try:
        return kind.parse(text)
    except RecursionError:
        reason = "it is nested too deeply"
    except KeyError as error:
        reason = f"{error} is missing or unknown"
    except Exception as error:  # The parsers raise nearly anything on a malformed file.
        reason = str(error)
    raise InputError(f"{path}: is not valid {kind.name}: {reason:.200}. Export the topology again.")


def _interpret(graph: RawGraph, path: Path, further: FurtherColumns, reading: Reading) -> Topology:
    """Read the attributes as a table's columns."""
    check_size(len(graph.nodes), path)
    if not graph.nodes:
        raise InputError(f"{path}: holds no nodes, so it is no topology. Export it again.")
    if len(graph.links) > MAX_ROWS:
        raise InputError(f"{path}: is past the limit of {MAX_ROWS:,} links. Export fewer.")
    reading.notes.extend(f"{path.name}: {note}" for note in graph.notes)
    attributes: dict[str, Attributes] = {}
    for raw_id, raw in graph.nodes:
        if (node := _id(raw_id)) in attributes:
            raise InputError(f"{path}: node {node!r} is defined twice. Give each its own id.")
        attributes[node] = _lowercase(raw)
    _place(list(attributes.values()))
    columns = {name: c for name, c in further.with_ours.items() if name != "node"}
    columns["name"] = replace(columns["name"], synonyms="label > nodename sitename")
    table = _as_table(
        [(f"node {n}", _label_first(a)) for n, a in attributes.items()], columns, path, reading
    )
    nodes = []
    for node, record in zip(attributes, table.records, strict=True):
        record.cells["node"] = node
        nodes.append(Node(node, **node_table.node_details(record)))

    ends = [(_id(source), _id(target)) for source, target, _ in graph.links]
    columns = {
        name: c for name, c in link_table.COLUMNS.items() if name not in ("source", "target")
    }
    if reading.needs_weights:
        synonyms = f"{columns['weight'].synonyms} > routingcost defaultweight"
        columns["weight"] = replace(columns["weight"], synonyms=synonyms)
    items = [
        (f"link {a}–{b}", _lowercase(raw))
        for (a, b), (*_, raw) in zip(ends, graph.links, strict=True)
    ]
    links = _as_table(items, columns, path, reading)
    for record, pair in zip(links.records, ends, strict=True):
        for end in (end for end in pair if end not in attributes):
            raise record.error(f"there is no node {end!r}.{closest_node(end, nodes)}")
    records = [
        link_table.link_record(r, *pair) for r, pair in zip(links.records, ends, strict=True)
    ]
    note_gaps(links, path, reading)
    link_table.note_doubtful_rates(links, records, path, reading)
    unsuitable = {
        "junctions of lines": [n for n, a in attributes.items() if str(a.get("hyperedge")) == "1"],
        "outside networks": [
            n
            for n, a in attributes.items()
            if str(a.get("internal")) == "0" and str(a.get("hyperedge")) != "1"
        ],
    }
    demand = table if {*node_table.DEMANDS, *further.demands} & set(table.headers) else None
    return Topology(
        nodes,
        records,
        graph.rows,
        graph.is_directed,
        True,
        attributes,
        demand,
        unsuitable,
        len(graph.demands),
    )


def _id(raw: object) -> str:
    return writable(raw).strip() if isinstance(raw, str) else canonical_id(str(raw))


def _lowercase(raw: Attributes) -> Attributes:
    attributes = {writable(str(key)).strip().lower(): value for key, value in raw.items()}
    if "linkspeedraw" in attributes:  # The other two say the same less exactly.
        bits = attributes.pop("linkspeedraw")
        attributes = {
            k: v for k, v in attributes.items() if k not in ("linkspeed", "linkspeedunits")
        }
        attributes[_ZOO_CAPACITY] = None if str(bits) in ("0", "0.0") else bits
    return attributes


def _label_first(attributes: Attributes) -> Attributes:
    label = str(attributes.get("label", attributes.get("name")))
    if "label" not in attributes and "name" not in attributes:
        return attributes
    return attributes | {"name": "" if label.strip() == "None" else label, "label": ""}


def _place(nodes: list[Attributes]) -> None:
    """`pos` is longitude and latitude if that holds for every node, and otherwise x and y."""
    placed = [each for each in nodes if isinstance(each.get("pos"), list) and len(each["pos"]) == 2]
    try:
        on_earth = all(
            abs(float(a["pos"][0])) <= 180 and abs(float(a["pos"][1])) <= 90 for a in placed
        )
    except (TypeError, ValueError, OverflowError):
        on_earth = False
    for each in placed:
        for name, value in zip(("lon", "lat") if on_earth else "xy", each["pos"], strict=True):
            each.setdefault(name, value)


def _as_table(
    items: list[tuple[str, Attributes]], columns: Mapping[str, Column], path: Path, reading: Reading
) -> Table:
    """Each item gives a column from the first attribute that it has for it."""
    names = list(dict.fromkeys(name for _, attributes in items for name in attributes))
    if len(names) > MAX_COLUMNS:
        raise too_wide(path)
    table, used = Table(str(path), columns, "point"), set[str]()
    sources = {
        column: list(dict.fromkeys(names[at] for tier in tiers for at in tier))
        for column, tiers in match_headers(names, columns, reading.headers).items()
    }
    units = {name: unit_in_header(name)[1] for name in names}
    table.headers = {column: found[0] for column, found in sources.items()}
    reading.headers_found.update(
        c for c, n in table.headers.items() if plain(n) == plain(reading.headers.get(c, ""))
    )
    for place, attributes in items:
        given = {
            column: name
            for column, found in sources.items()
            for name in reversed(found)
            if attributes.get(name) not in (None, "")
        }
        cells = {column: _cell(attributes[name], columns[column]) for column, name in given.items()}
        table.records.append(
            Record(table, place, cells, {c: units[name] for c, name in given.items()})
        )
        used.update(given.values())
    filled = {
        name
        for _, attributes in items
        for name, value in attributes.items()
        if value not in (None, "")
    }
    if unused := [
        name for name in names if name in filled - used - _STAND_INS and _RELEVANT.search(name)
    ]:
        kind = items[0][0].partition(" ")[0]
        reading.notes.append(
            f"{path.name}: {kind} attributes not used: {listing(unused)}. `columns` can map one "
            "to ours."
        )
    return table


def _cell(value: object, column: Column) -> Cell:
    if isinstance(value, list) and not column.numeric:
        return ";".join(str(tidy(each)) for each in value)
    if isinstance(value, str) and column.numeric:
        with suppress(ValueError):
            return tidy(float(value))
    return writable(value).strip() if isinstance(value, str) else tidy(value)
