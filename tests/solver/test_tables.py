"""Node and link tables, as people save them."""

import io
import json
import unicodedata
import zipfile

import openpyxl
import pytest

from solver import InputError, Scenario, load_scenario
from solver.api.loading import load_draft

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

LINKS = "source,target\n007,NA\nNA,7\n"
CLEAN = "node,name,lat,lon,streams,candidate\n007,Rønne,55.1,14.7,1200,yes\nNA,Nexø,55.06,15.13,30,no\n7,Åkirke,55.18,14.71,0,yes\n"  # noqa: E501


@pytest.fixture
def load(write):
    def load(nodes, links=LINKS, **keys):
        files = {"nodes": write("nodes.csv", nodes), "network": write("links.csv", links)}
        return load_scenario(**{"cache_streams": 2000} | files | keys)

    return load


def workbook(rows):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Nodes")
    for row in rows:
        sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


DANISH = CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200")
VARIANTS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "semicolons and decimal commas": DANISH,
    "sep line": "sep=;\n" + DANISH,
    "thousands comma": CLEAN.replace("1200", '"1,200"'),
    "thousands space": CLEAN.replace("1200", "1\u00a0200"),
    "synonyms": CLEAN.replace(
        "node,name,lat,lon,streams", " ID ,Name,Latitude,LONGITUDE, Households"
    ),
    "title and empty rows": "Demand, December\n,,,\n\n" + CLEAN.replace("\n", "\n\n"),
    "extra column": CLEAN.replace("\n", ",remark\n"),
    "ones and zeros": CLEAN.replace("yes", "1").replace(",no", ",0"),
    "float ids": CLEAN.replace("\n7,", "\n7.0,"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "total": CLEAN + "Total,,,,1230,\n",
    "total under name": CLEAN + ",TOTAL:,,,1230,\n",
    "xlsx": workbook(
        [
            ["Subscribers per office"],
            [],
            ["id", "name", "lat", "lon", "subscribers", "candidate"],
            ["007", "Rønne", 55.1, 14.7, 1200, True],
            ["NA", "Nexø", 55.06, 15.13, 30.0, False],
            [7.0, "Åkirke", 55.18, 14.71, 0, 1],
        ]
    ),
}


def test_the_clean_table(load):
    nodes = [(n.id, n.name, n.lat, n.streams, n.candidate) for n in load(CLEAN).nodes]
    assert nodes == [
        ("007", "Rønne", 55.1, 1200, True),
        ("NA", "Nexø", 55.06, 30, False),
        ("7", "Åkirke", 55.18, 0, True),
    ]


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_gives_the_same_scenario(load, name):
    assert load(VARIANTS[name]) == load(CLEAN)


def test_a_guessed_code_page_is_owned_up_to_and_can_be_set(load):
    polish = (
        CLEAN.replace("Rønne", "Gdańsk").replace("Nexø", "Kęty").replace("Å", "A").encode("cp1250")
    )
    with pytest.warns(UserWarning, match="read as cp1252.*set `encoding`"):
        load(polish)
    assert load(polish, encoding="cp1250").nodes[0].name == "Gdańsk"


def test_an_ambiguous_number_is_refused_until_the_mark_is_given(load):
    table = "node;gbps\n007;1,160\nNA;2\n7;0\n"
    with pytest.raises(InputError, match=r"row 2: gbps is '1,160', which can mean 1160 or 1\.16"):
        load(table)
    assert load(table, decimal="comma").nodes[0].streams == 200
    assert load(table, decimal="point").nodes[0].streams == 200_000
    assert load(table.replace("7;0\n", "7;0,58\n")).nodes[0].streams == 200


def test_demand_in_gbps_is_scaled_and_rounded_half_up_once(load):
    scenario = load("node,gbps\n007,0.0029\nNA,1.16\n7,0", demand_scale=3)
    assert [node.streams for node in scenario.nodes] == [2, 600, 0]


def test_demand_that_rounds_away_is_reported(load):
    with pytest.warns(UserWarning, match="rounds to none: 007"):
        load("node,gbps\n007,0.001\nNA,1\n7,0")


def test_a_link_table_is_numbered_by_the_node_table_and_then_by_first_mention(load):
    scenario = load("node,streams\nc,1\n", "From;To\nb;a\na;c\n")
    assert [node.id for node in scenario.nodes] == ["c", "b", "a"]


def test_parallel_links_add_up_and_directions_do_not(load):
    head, nodes = "source,target,weight,capacity_gbps\n", "node,streams\na,1\n"
    [link] = load(nodes, head + "a,b,5,10\na,b,3,40\nb,b,1,1\n").links
    assert (link.weight, link.capacity_gbps) == (3, 50)
    [link] = load(nodes, head + "a,b,5,10\nb,a,5,10\n").links
    assert (link.weight, link.capacity_gbps) == (5, 10)


def test_each_direction_keeps_its_own_values_and_one_given_once_holds_for_both(load):
    head = "source,target,weight,capacity_gbps,background_gbps\n"
    scenario = load("node,streams\na,1\nb,0", head + "b,a,7,40,\na,b,5,10,2\n")
    [link] = scenario.links
    assert (link.forward, link.backward) == ((5, 10, 2), (7, 40, 2))
    assert (link.weight, link.capacity_gbps, link.background_gbps) == (5, 10, 2)
    assert Scenario.from_dict(json.loads(json.dumps(scenario.to_dict()))).links == (link,)


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ("007,-5", r"nodes.csv, row 2: streams is '-5'\. Write a whole number from 0"),
        ("007,", r"row 2: streams is empty for node '007'\. Write 0"),
        ("007,12.000", "'12.000', which can mean 12 or 12000"),
        ("007,nan", "row 2: streams is 'nan'"),
        ("007,1e999", "row 2: streams is '1e999'"),
        ("007,2.5", "row 2: streams is '2.5'. Write a whole number"),
        ("007,1\n007,2", "row 3: node '007' is already in row 2"),
        ("7,1\n7.0,2", "row 3: node '7' is already in row 2"),
        ("na,1", r"row 2: .*links.csv has no node 'na'\. Did you mean NA\?"),
        (",12", "row 2: node is empty"),
        ("007,1,200", "row 2: has 3 values under 2 headers"),
        ('"007,1\nNA,2\n', "row 2: a quotation mark is never closed"),
        ("007,0\n7,0", "no node in .* has any demand"),
        ("007,900000000\nNA,200000000", "1,100,000,000 streams, and the limit"),
        ("", "has a header but no rows"),
        ("\n".join(f"{n},1" for n in range(5001)), "row 5002: is past the limit of 5,000 nodes"),
    ],
    ids=lambda value: value[:20],
)
def test_node_table_refusals(load, rows, complaint):
    with pytest.raises(InputError, match=complaint):
        load("node,streams\n" + rows)


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ("", "the file is empty"),
        (
            "node,name,streams\n7,Rønne på Ærø".encode() + b"\xe5,1",
            "line 2: has a byte that is not",
        ),
        ("node,name\n7,x", "no demand column"),
        ("node,streams,gbps\n7,1,1", "both in streams and in gbps"),
        ("id,households,subscribers\n7,1,1", "'households', 'subscribers' could each be `streams`"),
        ("node,streams,candidate\n7,1,maybe", "candidate is 'maybe'. Write yes or no"),
        (b"\x89PNG\x00\x01\x02" * 9, "not a text file"),
        (b"PK\x03\x04junk", "not a readable workbook"),
    ],
)
def test_header_and_file_refusals(load, table, complaint):
    with pytest.raises(InputError, match=complaint):
        load(table)


@pytest.mark.parametrize(
    ("links", "complaint"),
    [
        ("source,target\n7,NA\nna,8", "row 3: 'na' looks like node 'NA'"),
        ("source,target,weight\n7,NA,-1", "row 2: weight is '-1'"),
        ("Dear colleague,\nhere is the map", "found no header with the columns source, target"),
    ],
)
def test_link_table_refusals(load, links, complaint):
    with pytest.raises(InputError, match=complaint):
        load("node,streams\n7,1", links)


def test_a_workbook_that_unpacks_to_too_much_is_refused(write):
    path = write("bomb.xlsx", b"")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(130 << 20))
    with pytest.raises(InputError, match="unpacks to 130 MB"):
        load_draft(None, {"network": path})


@pytest.mark.parametrize("comment", ["# its,x,y", "# it's,x,y"])
def test_a_comment_above_the_header_may_have_an_apostrophe(load, comment):
    assert len(load(CLEAN, f"{comment}\nA,B\n007,NA\nNA,7\n").links) == 2


def test_a_node_table_with_nothing_but_a_total_is_refused(load):
    with pytest.raises(InputError, match=r"no node in .*nodes\.csv has any demand"):
        load("node,streams,event\nTotal,5,6\n", "source,target\nx1,y1", periods="event")
