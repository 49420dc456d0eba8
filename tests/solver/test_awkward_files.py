"""Files that are easy to misread. Each is read right, and any guess is said; or it is refused."""

import io
import json
import warnings
import zipfile

import openpyxl
import pytest

from solver import InputError, load_scenario

NODES = "node,streams\nP,10\nQ,20\nR,30"
LINKS = "source,target\nP,Q\nQ,R"


@pytest.fixture
def read(write):
    """The scenario, and all that was said about it."""

    def read(links=LINKS, nodes=NODES, **keys):
        files = {"network": links if links == "ring" else write("links", links)}
        files["nodes"] = nodes and write("nodes", nodes)
        with warnings.catch_warnings(record=True, action="always") as said:
            scenario = load_scenario(cache_streams=10**6, **files | keys)
        return scenario, " ".join(str(each.message) for each in said)

    return read


def each(scenario, name):
    return [
        getattr(item, name)
        for item in (scenario.nodes if name in ("id", "streams") else scenario.links)
    ]


def workbook(change=lambda sheet: None, **sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    change(book.worksheets[0])
    book.save(buffer)
    return buffer.getvalue()


def test_clean_files_stay_quiet(read):
    assert read("source,target,weight,capacity_gbps\nP,Q,0,10\nQ,R,5,400")[1] == ""


@pytest.mark.parametrize("as_graph", [False, True])
@pytest.mark.parametrize(
    ("pairs", "keys", "capacities", "said"),
    [
        ("PQ QP QR RQ RP", {}, [10, 10, 10], "one end only, and taken to be alike both ways: R–P"),
        ("PQ QP QR", {}, [20, 10], "read as circuits, also for P–Q"),
        ("PQ QP QR", {"link_rows": "Directions"}, [10, 10], "Q–R"),
        ("PQ QP QR RQ", {"link_rows": "circuits"}, [20, 20], "Parallel links merged: 2"),
        ("PQ PQ QP QP QR RQ", {}, [20, 10], "each row was read as one direction"),
    ],
)
def test_directions_or_circuits(read, as_graph, pairs, keys, capacities, said):
    links = "source,target,capacity\n" + "".join(f"{a},{b},10\n" for a, b in pairs.split())
    if as_graph:
        edges = "".join(
            f'edge [ source "{a}" target "{b}" capacity 10 ] ' for a, b in pairs.split()
        )
        links = f'graph [ node [ id "P" ] node [ id "Q" ] node [ id "R" ] {edges}]'
    scenario, remarks = read(links, **keys)
    assert each(scenario, "capacity_gbps") == capacities and said in remarks


def test_blank_and_standby_circuits(read):
    links = "source,target,weight,capacity\nP,Q,5,10\nP,Q,5,n/a\nQ,R,5,10\nQ,R,900,100"
    scenario, said = read(links, link_gbps=40, metric="WEIGHT")
    assert (
        each(scenario, "capacity_gbps") == [50, 10]
        and "standby, and adds no capacity, on Q–R" in said
    )
    scenario, said = read(links)
    assert each(scenario, "capacity_gbps") == [10, 110] and "adds none, on P–Q" in said


@pytest.mark.parametrize(
    "rest",
    [
        "capacity,background\nP,Q,2.5G,500M\nQ,R,4 x 100GE,0.1 Tb/s",
        "Speed [Mbit/s],Background (%)\nP,Q,2500,20\nQ,R,400G,25",
        "bandwidth_kbps,background\nP,Q,2500000,20%\nQ,R,4e8,100",
        "capacity,background\n,,Tb/s,%\nP,Q,0.0025,20\nQ,R,0.4,25",
        'capacity,background\nP,Q,"2,5 Gbps","0,5"\nQ,R,100GbE x4,100',
    ],
)
def test_units(read, rest):
    scenario, said = read(f"source,target,{rest}")
    assert (each(scenario, "capacity_gbps"), each(scenario, "background_gbps"), said) == (
        [2.5, 400],
        [0.5, 100],
        "",
    )


@pytest.mark.parametrize(
    ("nodes", "streams", "said"),
    [
        ("node,Demand (Mb/s)\nP,58", 10, ""),
        ("node,demand\nP,0.58G", 100, ""),
        ("node,demand\n,Gb/s\nP,0.58", 100, ""),
        ("node,demand\nP,58", 58, "`demand` was read as simultaneous streams"),
        ("Name,Customers\nP,58", 58, "--demand-scale"),
    ],
)
def test_units_of_demand(read, nodes, streams, said):
    scenario, remarks = read(nodes=nodes + "\nQ,0\nR,0")
    assert scenario.total_streams == streams and said in remarks and bool(said) == bool(remarks)


@pytest.mark.parametrize(
    ("links", "nodes", "said"),
    [
        (LINKS + "\n#P,R\nSubtotal west,", NODES, "row 4 (#P), row 5 (Subtotal west)"),
        (
            LINKS + "\nSOURCE,TARGET",
            NODES + "\n#S,5\nEast total,60",
            "row 5 (#S), row 6 (East total)",
        ),
        ("A end,,Z end,\nSite,Port,Site,Port\nP,1,Q,1\nQ,2,R,1", NODES, "not used: Port, Port"),
        ("ring", NODES + "\nSum,50", "row 5 (Sum)"),
        ("source,target,capacity\nP,Q,2500\nQ,R,10", NODES, "a lot for P–Q (2,500)"),
    ],
)
def test_no_phantom_nodes_and_no_silent_guesses(read, links, nodes, said):
    scenario, remarks = read(links, nodes)
    assert each(scenario, "id") == ["P", "Q", "R"] and said in remarks


@pytest.mark.parametrize("links", ["ring", LINKS + "\nSUM,P"])
def test_a_real_site_called_sum_stays(read, links):
    assert read(links, NODES + "\nSUM,7")[0].total_streams == 67


@pytest.mark.parametrize(
    ("known", "other"),
    [
        ("Køge", "Koge"),
        ("Århus", "Aarhus"),
        ("Nord 1", "nord-1"),
        ("r9", "r9.core.example"),
        ("0042", "42"),
        ("S", "<b>S</b>"),
    ],
)
def test_another_spelling_is_refused_unless_both_are_listed(read, known, other):
    links, nodes = f"source,target\n{known},P\n{other},P", f"node,streams\nP,1\n{known},1"
    with pytest.raises(InputError, match=f"row 3: '{other}' looks like node '{known}'"):
        read(links, nodes)
    assert len(read(links, f"{nodes}\n{other},0")[0].nodes) == 3


def test_ids_that_only_look_alike_are_kept(read):
    assert (
        len(
            read("source,target\nP,1-11\nP,11-1\nP,r1.east\nP,r1.west", "node,streams\nP,1")[
                0
            ].nodes
        )
        == 5
    )


def test_a_workbook_is_read_as_it_is_shown(read):
    def change(sheet):
        sheet.merge_cells("C2:C3")
        sheet["D2"].number_format, sheet["D3"].number_format = "0.0%", '0"%"'
        sheet.row_dimensions[3].hidden = True

    rows = [
        ["source", "target", "capacity", "background"],
        ["P", "Q", 40, 0.25],
        ["Q", "R", None, 50],
    ]
    scenario, said = read(workbook(change, links=rows))
    assert (each(scenario, "capacity_gbps"), each(scenario, "background_gbps")) == (
        [40, 40],
        [10, 20],
    )
    assert "hidden rows were read like the others: 3" in said


def test_the_sheet_that_fits_is_chosen_and_can_be_named(read):
    sheets = {name: [["node", "streams"], ["P", n]] for name, n in (("old", 1), ("new", 2))}
    sheets["sites"] = [["node", "name", "lat", "lon"], ["P", "p", 1, 2]]
    book = workbook(lambda sheet: setattr(sheet, "sheet_state", "hidden"), **sheets)
    scenario, said = read(nodes=book)
    assert scenario.total_streams == 2 and "'new' was read, and not 'old' (hidden)" in said
    assert read(nodes=book, nodes_sheet="OLD")[0].total_streams == 1
    with pytest.raises(InputError, match=r"no sheet 'neww'. Did you mean 'new'"):
        read(nodes=book, nodes_sheet="neww")


def ods(rows):
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for n in ("office", "table", "text")
    )
    body = (
        f'<office:spreadsheet><table:table table:name="S">{rows}</table:table></office:spreadsheet>'
    )
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            "<office:document-content "
            f"{spaces}><office:body>{body}</office:body></office:document-content>",
        )
    return buffer.getvalue()


def test_an_opendocument_sheet(read):
    def row(*cells):
        texts = (
            f'office:value-type="string"><text:p>{c}</text:p>'
            if isinstance(c, str)
            else f'office:value-type="{"percentage" if c < 1 else "float"}" office:value="{c}">'
            for c in cells
        )
        return (
            "<table:table-row>"
            + "".join(f"<table:table-cell {t}</table:table-cell>" for t in texts)
            + "</table:table-row>"
        )

    rows = (
        row("from", "to", "capacity", "background") + row("P", "Q", 40, 0.25) + row("Q", "R", 10, 3)
    )
    assert each(read(ods(rows))[0], "background_gbps") == [10, 3]


GRAPHML = """<graphml><key id="c" for="all" attr.name="Bandwidth"><default>10G</default></key>
<key id="s" attr.name="pop"/><key id="l" attr.name="label"/><key id="u" attr.name="peak_util"/>
<graph><node id="frame"><graph>
<node id="p-r1"><data key="s">P</data><data key="l">one</data></node>
<node id="p-r2"><data key="s">P</data><data key="l">two</data></node></graph></node>
<node id="q-r1"><data key="s">Q</data><data key="l">three</data></node>
<edge source="p-r1" target="p-r2"/><edge source="p-r1" target="q-r1"><data key="u">7</data></edge>
<edge source="q-r1" target="p-r2"><data key="c">100</data></edge></graph></graphml>"""


def test_a_graph_takes_the_names_of_a_table_and_demand_by_label(read):
    scenario, said = read(GRAPHML, "node,streams\nthree,5", gateways="two")
    assert (each(scenario, "streams"), each(scenario, "capacity_gbps")) == (
        [0, 0, 5],
        [10, 10, 100],
    )
    assert scenario.gateways == (1,) and "link attributes not used: peak_util" in said


@pytest.mark.parametrize("merge_by", ["POP", "^(.)-"])
def test_routers_are_joined_into_sites(read, merge_by):
    nodes = "node,streams\nP,1\nQ,2"
    with pytest.raises(InputError, match=r"no node 'P'.*merge_by = 'pop'"):
        read(GRAPHML, nodes)
    scenario, said = read(GRAPHML, nodes, merge_by=merge_by)
    assert (each(scenario, "id"), each(scenario, "capacity_gbps")) == (["P", "Q"], [110])
    assert "3 routers were joined into 2 sites" in said


def test_a_graph_may_hold_its_own_demand_and_half_a_character(read):
    nodes = [
        {"id": "a\ud800", "streams": 4, "pos": [9, 50]},
        {"id": "b", "existing": 1, "pos": [400, 5]},
    ]
    scenario, _ = read(
        json.dumps({"nodes": nodes, "links": [{"source": "a\ud800", "target": "b"}]}), None
    )
    assert [(n.id, n.streams, n.existing, n.x) for n in scenario.nodes] == [
        ("a\ufffd", 4, 0, 9),
        ("b", 0, 1, 400),
    ]


@pytest.mark.parametrize(
    "columns",
    [{"source": "Fra", "target": "Til", "streams": "Seere"}, "Fra=source,Til=target,streams=Seere"],
)
def test_the_users_own_headers(read, columns):
    files = (LINKS.replace("source,target", "Fra,Til"), NODES.replace("streams", "Seere"))
    with pytest.raises(InputError, match=r"is: Fra, Til.*--columns source=HEADER,target=HEADER"):
        read(*files)
    assert read(*files, columns=columns)[0].links == read()[0].links


FORMATS = {
    "gexf": """<gexf><graph>
<attributes class="edge"><attribute id="0" title="capacity"/></attributes>
<nodes><node id="P"/><node id="Q"/></nodes><edges><edge source="P" target="Q" weight="7">
<attvalues><attvalue for="0" value="40"/></attvalues></edge></edges></graph></gexf>""",
    "gml": '# 19" rack\ngraph [ node [ id "P" lat NAN ] node [ id "Q" ]\n'
    'edge [ source "P" target "Q" weight 7 LinkSpeedRaw 4e+10 ] ]',
    "sndlib": "?SNDlib native format; type: network; version: 1.0\n"
    "NODES (\n P ( 9.5 55 )\n Q (10 56)\n)\n"
    "LINKS (\n L1 ( P Q ) 40000.00 0.00 0.00 0.00 ( 100 9 )\n)",
    "sndlib xml": """<network><networkStructure>
<nodes><node id="P"/><node id="Q"/></nodes><links><link>
<source>P</source><target>Q</target>
<preInstalledModule><capacity>40000</capacity></preInstalledModule>
</link></links></networkStructure></network>""",
    "repetita": "NODES 2\nlabel x y\nP 0 0\nQ 0 0\n\nEDGES 2\nlabel src dest weight bw delay\n"
    "a 0 1 7 40000000 1\nb 1 0 9 40000000 1",
    "wae": "<Nodes>\nName\tSite\nP\tx\nQ\ty\n\n<Circuits>\n"
    "NodeA\tInterfaceA\tNodeB\tInterfaceB\tCapacity\tActive\n"
    "P\te0\tQ\te1\t40000\tT\nP\te2\tQ\te3\t10000\tF\n\n"
    "<Interfaces>\nNode\tInterface\tIGPMetric\nP\te0\t7\nQ\te1\t9",
    "pyntm": "INTERFACES_TABLE\nnode_object_name\tremote_node_object_name\tname\tcost\tcapacity\n"
    "P\tQ\ta\t7\t40\nQ\tP\tb\t9\t40\n\nDEMANDS_TABLE\nsource\tdest\ttraffic\nP\tR\t1",
    "netbox": "Circuit ID,Status,Side A,Side Z,Commit Rate\nc1,Active,P,Q,30000000\n"
    "c2,Active,Q,P,10 Gbps\nc3,Planned,P,Q,10000000\nc4,Active,P,,1000",
}


@pytest.mark.parametrize("name", FORMATS)
def test_other_formats(read, name):
    scenario, _ = read(FORMATS[name], "node,streams\nP,1")
    weight = None if name.startswith(("sndlib", "netbox")) else 7
    assert each(scenario, "id") == ["P", "Q"]
    assert [(k.weight, k.capacity_gbps) for k in scenario.links] == [(weight, 40)]
    assert (scenario.links[0].backward.weight == 9) == (name in ("repetita", "wae", "pyntm"))


@pytest.mark.parametrize(
    ("files", "complaint"),
    [
        ({"links": "digraph { P -> Q }"}, "Graphviz DOT.*gv2gml"),
        ({"links": '<kml xmlns="x"></kml>'}, "KML"),
        ({"links": '<network version="6"><node id="1"/><layer/></network>'}, "Net2Plan"),
        ({"links": "nodes:\n  - P"}, "YAML"),
        ({"links": "<gexf>" + "<a>" * 999}, "nested too deeply"),
        (
            {"links": "NODES 6000\nlabel x y\n" + "p 0 0\n" * 6000 + "EDGES 0\nlabel"},
            "limit is 5,000",
        ),
        ({"links": "h," * 5_000_000}, "limit of 2,000 columns"),
        ({"links": "P,A,B\nA,B,P"}, "found no header"),
        ({"links": "source,target\nP,n/a"}, "row 2: target is 'n/a'"),
        ({"links": "source,target,background\nP,Q,5%\nQ,R,1"}, "row 2: .*no capacity"),
        (
            {"links": "source,target,weight\nP,Q,0\nQ,R,1", "metric": "weight"},
            "row 2: weight is '0'",
        ),
        (
            {"links": workbook(a=[["from", "to", "capacity"], ["P", "Q", "=2*5"]])},
            "row 2: capacity_gbps is a formula",
        ),
        ({"links": b"\xd0\xcf\x11\xe0junk"}, "not a readable workbook"),
        ({"nodes": "node,streams %\nP,50"}, "percentage"),
        ({"nodes": "node,streams\nP,n/a"}, "streams is 'n/a' for node 'P'"),
        ({"nodes": "node,streams,x,y\nP,1,9,57", "gateways": "@57,9"}, "degrees"),
        ({"columns": "weight=Vægt"}, "no file has a header 'Vægt'"),
        ({"columns": "sorce=Fra"}, "Did you mean 'source'"),
        ({"merge_by": "("}, "nor a regular expression"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(read, files, complaint):
    with pytest.raises(InputError, match=complaint):
        read(**files)
