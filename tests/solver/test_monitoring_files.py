"""What every kind of table gets from the one path: units, samples, sheets and remarks."""

import datetime
import io
import warnings

import openpyxl
import pytest

from solver import InputError, SearchSettings, load_scenario
from solver.api.inputs import Reading, caches_in_file, listed_caches
from tests import workbooks

LINKS = "source,target,capacity_gbps\nP,Q,100\nQ,R,100"
NODES = "node,gbps\nP,4\nQ,0\nR,0"
TWO = {"films": {}, "clips": {}}


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row, cells in enumerate(rows, 1):
            for column, cell in enumerate(cells, 1):
                value, number_format = cell if isinstance(cell, tuple) else (cell, None)
                made = sheet.cell(row, column, value)
                made.number_format = number_format or made.number_format
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


@pytest.fixture
def read(write):
    def read(network=LINKS, nodes=NODES, **keys):
        keys = {"network": network, "nodes": nodes, "stream_mbps": 100, "gateways": ["P"]} | keys
        paths = {}
        for key in {"network", "nodes", "traffic", "provider_demand"} & set(keys):
            keys[key] = paths.setdefault(keys[key], write(f"{key}.dat", keys[key]))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            scenario = load_scenario(**{"cache_gbps": 40} | keys)
        return scenario, " ".join(str(each.message) for each in caught)

    return read


def traffic(scenario):
    return {scenario.nodes[a].id + scenario.nodes[b].id: gbps for a, b, gbps in scenario.traffic}


def backgrounds(scenario):
    return [link.background_gbps for link in scenario.links]


SAMPLES = [(f"2031-03-01 20:{5 * at:02}", gbps) for at, gbps in enumerate([7, 3, "NaN", 9, 5])]


@pytest.mark.parametrize(
    ("percentile", "gbps"), [(100, 9), ("75%", 7), ("p51", 7), (50, 5), (1, 3)]
)
def test_samples_follow_the_percentile_in_every_kind_of_table(read, percentile, gbps):
    def table(header, row):
        return "\n".join([f"when,{header}", *(f"{t},{row},{load}" for t, load in SAMPLES)])

    scenario, said = read(
        table("source,target,capacity_gbps,background_gbps", "P,Q,100"),
        table("node,gbps", "Q"),
        traffic=table("source,target,gbps", "P,Q"),
        percentile=percentile,
    )
    assert (backgrounds(scenario), scenario.links[0].capacity_gbps) == ([gbps], 100)
    assert (traffic(scenario), scenario.total_streams) == ({"PQ": gbps}, 10 * gbps)
    assert said.count("5 samples over time, from 2031-03-01 20:00 to 2031-03-01 20:20") == 3


def test_rows_of_one_moment_add_up_before_the_peak_is_taken(read):
    rows = "day,source,target,app,gbps\n1,P,Q,web,9\n1,P,Q,mail,1\n2,P,Q,web,2\n2,P,Q,mail,7"
    scenario, said = read(traffic=rows)
    assert traffic(scenario) == {"PQ": 10} and "differ in 'app' were added" in said


def test_each_circuit_has_its_own_samples(read):
    rows = "time,source,target,circuit,capacity_gbps,background_gbps\n"
    rows += "1,P,Q,1,10,4\n1,P,Q,2,10,1\n2,P,Q,1,10,2\n2,P,Q,2,10,3"
    [link] = read(rows, "node,gbps\nP,1")[0].links
    assert (link.capacity_gbps, link.background_gbps) == (20, 7)


@pytest.mark.parametrize(
    "text",
    [
        "source,target,direction,gbps\nP,R,out,8\nP,R,in,0.5",
        "source,target,direction,gbps\nP,R,tx,8\nP,R,rx,0.5\nR,P,tx,0.5\nR,P,rx,8",
        "source,target,value,unit\nP,R,8,Gbps\nR,P,500,Mb/s",
        "Peak traffic in Mbit/s\nsource,target,value\nP,R,8000\nR,P,500",
        "# unit: kbps\nsource,target,value\nP,R,8e6\nR,P,5e5\nTotal,,8.5e6",
        "destination\\source,P,Q,R\nP,0,0,0.5\nQ,0,0,0\nR,8,0,0",
        ",From,,\n,P,Q,R\nP,0,0,0.5\nQ,0,0,0\nR,8,0,0",
        "P,Q,R\nP,0,0,8\nQ,0,0,0\nR,0.5,0,0",
        ",P,R,Remarks\nP,0,8,checked\nR,0.5,0,",
        "Mbps,P,R,Total\nP,0,8000,8000\nR,500,0,500",
    ],
)
def test_one_matrix_however_it_is_written(read, text):
    assert traffic(read(traffic=text)[0]) == {"PR": 8, "RP": 0.5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target,volume\nP,R,450 GB", "counts bytes"),
        ("source,target,value,unit\nP,R,4,Gbps\nR,P,4,GB", "no rate"),
        ("source,target,gbps,unit\nP,R,4,Mbps", "Keep one unit"),
        ("In Mbps\nAll in Gbps\nsource,target,value\nP,R,4", "both Mbps and Gbps"),
    ],
)
def test_a_doubtful_unit_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(traffic=text)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("95th %ile (Gbps)", 6),
        ("Bits sent (Mbps)", 6000),
        ("P95 Mbps", 6000),
        ("Use of 100 Gbps (%)", 6),
    ],
)
def test_the_unit_among_other_words_of_a_header(read, header, cell):
    links = f"source,target,capacity_gbps,{header}\nP,Q,100,{cell}\nQ,R,100,0"
    assert backgrounds(read(links, columns={"measured_gbps": header})[0]) == [6, 0]


def test_an_inbound_counter_flows_toward_its_row(read):
    links = "source,target,ifInOctets_rate\nP,Q,1e8\nQ,P,1e9"
    scenario, said = read(links, "node,gbps\nP,1", columns={"measured_gbps": "ifInOctets_rate"})
    assert [way.background_gbps for way in scenario.links[0].directions] == [8, 0.8]
    assert "inbound" in said


@pytest.mark.parametrize("made", [lambda rows: xlsx(Data=rows), workbooks.xls, workbooks.xlsb])
@pytest.mark.parametrize("cell", [(350, '0 "Mbps"'), (3.5e8, '0.0,,\\ "Mb/s"'), (0.035, "0.0%")])
def test_a_unit_in_a_cells_format(read, made, cell):
    rows = [["source", "target", "capacity", "background"], ["P", "Q", 10, cell], ["Q", "R", 10, 0]]
    assert backgrounds(read(made(rows))[0]) == [0.35, 0]


@pytest.mark.parametrize("made", [workbooks.xls, workbooks.xlsb])
def test_an_error_cell_is_refused(read, made):
    rows = [["source", "target", "background"], ["P", "Q", 1], ["Q", "R", workbooks.ERROR]]
    with pytest.raises(InputError, match=r"row 3: background_gbps is '#DIV/0!'"):
        read(made(rows))


def test_a_date_heads_a_period(read):
    nodes = xlsx(Data=[["node", "streams", datetime.datetime(2031, 1, 1)], ["P", 1, 2]])
    assert read(nodes=nodes, periods=["2031-01-01"])[0].nodes[0].period_streams == (2,)


def test_one_workbook_holds_every_table_and_the_names_decide(read):
    book = xlsx(
        Links=[["source", "target", "bandwidth"], ["P", "Q", 400]],
        Flows=[["node", "provider", "gbps"], ["P", "films", 1], ["P", "clips", 2]],
        Sites=[["node", "gbps"], ["P", 10]],
        Traffic=[[None, "P", "Q"], ["P", 0, 5], ["Q", 5, 0]],
        Notes=[["Draft"]],
    )
    scenario, said = read(book, book, traffic=book, provider_demand=book, providers=TWO)
    assert (traffic(scenario), scenario.total_streams) == ({"PQ": 5, "QP": 5}, 100)
    assert [sum(provider.streams) for provider in scenario.providers] == [10, 20]
    assert "sheets not used: 'Notes'." in said


def test_a_sheet_with_the_right_name_is_not_passed_over_for_the_links(read):
    book = xlsx(Links=[["source", "target", "bandwidth"], ["P", "Q", 400]], Traffic=[["To come"]])
    with pytest.raises(InputError, match=r"'Traffic' lacks .* 'Links'"):
        read(book, "node,gbps\nP,1", traffic=book)


def test_rows_of_providers(read):
    nodes = "node,provider,gbps,held\nP,films,1,2\nP,clips,2,1\nP,NULL,4,0\nP,Total,7,3"
    own = {n: {"caches": [{"name": n, "gbps": 9, "existing": "held"}]} for n in TWO}
    scenario, _ = read(nodes=nodes, providers=own, max_per_site=3, cache_gbps=None)
    assert scenario.total_streams == 70
    assert [len(model.existing) for model in scenario.models] == [2, 1]
    growing = "node,provider,gbps,growth\nP,films,1,10%\nP,clips,2,40%"
    with pytest.raises(InputError, match="each provider its own `growth`"):
        read(nodes=growing, providers=TWO, years="2031..2032")


@pytest.mark.parametrize(
    ("keys", "remark"),
    [
        ({"network": "source,target,weight\nP,Q,1\nQ,R,5"}, "paths go by hops"),
        ({"network": "source,target,capacity,measured\nP,Q,1,640\nQ,R,1,0"}, "above the capacity"),
        ({"network": "source,target\nP-1,Q-1\nP-2,Q-2\nQ-1,R-1", "merge_by": "^."}, "fail apart"),
        ({"years": 5}, "that one year"),
        ({"growth": 1.15}, "write 0.15 or 15%"),
        ({"providers": {"a": {"share": 0.5}, "b": {"share": 0.2, "growth": 0.2}}}, "last provider"),
        (
            {"providers": TWO, "provider_demand": "node,provider,demand\nP,films,1\nP,clips,2"},
            "streams",
        ),
        ({"traffic": "source,target,gbps,owner\nP,Q,1,x"}, "columns not used: owner"),
        ({"traffic": ",P,Q\nP,0,1\nQ,2,0"}, "sources down the side"),
    ],
)
def test_remarks(read, keys, remark):
    assert remark in read(**keys)[1]


def test_what_is_plainly_meant_draws_no_remark(read):
    assert read("source,target,weight\nP,Q,1\nQ,R,5", metric="hops", growth="115%")[1] == ""


@pytest.mark.parametrize("table", [{"site_cost": 9}, {"caches": "3..5"}, {"seeds": 3}])
def test_a_key_below_a_providers_table_must_be_moved(read, table):
    with pytest.raises(InputError, match=r"[Mm]ove it to the top"):
        read(providers={"films": table})


def test_keys_are_read_like_cells(read):
    keys = {"cache_gbps": "2x10G", "link_gbps": "400 Mb/s", "stream_mbps": "5000 kbps"}
    keys |= {"cache_cost": "€12k", "site_cost": "1,5", "failure_limit": "90 %", "growth": "7,5%"}
    scenario, _ = read("source,target\nP,Q\nQ,R", **keys)
    assert (scenario.cache_streams, scenario.links[0].capacity_gbps) == (4000, 0.4)
    assert (scenario.cache_cost, scenario.site_cost) == (12_000, 1.5)
    assert (scenario.failure_limit, scenario.growth) == (0.9, 0.075)
    assert SearchSettings(max_evaluations="20k").max_evaluations == 20_000
    for key, text in (("site_cost", "12,000"), ("cache_cost", "10%"), ("failure_limit", "10G")):
        with pytest.raises(InputError, match=key):
            read(**{key: text})


@pytest.mark.parametrize(
    "text",
    [
        "Site,Year,Number of caches\nQ,2031,1\nR,2032,2",
        "Site,2031,FY2032,Total\nP,0,0,0\nQ,1,,1\nR,0,2,2\nTotal,1,2,3",
        "Site,2031 Q1,Q2 2032,2032-Q4\nQ,1,,\nR,,1,1",
        "Item,Site,Year,Qty\n1,Q,2031,1\n2,R,2032,2\nTotal,,,3",
        "Item,Site,Year,Qty\nCache server,Q,2031,1\nRouter,Q,2031,1\ncache,R,2032,2",
    ],
)
def test_a_planners_own_plan(read, write, text):
    scenario, _ = read(years="2031..2032", max_per_site=2)
    found = caches_in_file(scenario, write("plan.csv", text), None, None, Reading())
    assert found == [("Q", None, 2031), ("R", None, 2032), ("R", None, 2032)]


def test_a_plan_names_the_sheet_that_it_leaves(read, write):
    book = xlsx(First=[["site"], ["Q"]], Second=[["site"], ["R"]])
    reading = Reading()
    assert len(caches_in_file(read()[0], write("plan.xlsx", book), None, None, reading)) == 1
    assert "and not 'Second'" in reading.notes[0]


def test_ids_with_commas_in_a_list_of_sites(read):
    scenario, _ = read('source,target\nP,"Q, north"\nP,"P,P"', "node,gbps\nP,1")
    listed = listed_caches(scenario, 'Q, north,P,"P,P",Q, north:2031')
    assert [entry[0] for entry in listed] == ["Q, north", "P", "P,P", "Q, north"]


@pytest.mark.parametrize(
    "rows",
    [
        "time,note\n100,4,20:00,\n100,9,21:00,football\n100,5,22:00,",
        "date,weekday\n40,9,2031-03-01,Sat\n100,4,2031-03-02,Sun",
        "time\n100G,9,20:00\n,4,21:00\n100000 Mbps,4,22:00\n,3,23:00",
        "time\n100,4,01:00\n100,9,02:00\n100,7,02:00\n100,3,03:00",
        "time\n100,4,20:00\n100,9,21:00\n100,13,Sum\n100,6.5,Average",
        "member\n50,4,et-0\n50,5,et-1\n100,9,Total",
    ],
)
def test_a_link_is_not_counted_twice(read, rows):
    header, *lines = rows.split("\n")
    text = "\n".join([f"source,target,capacity,background,{header}", *(f"P,Q,{x}" for x in lines)])
    [link] = read(text, "node,gbps\nP,1")[0].links
    assert (link.capacity_gbps, link.background_gbps) == (100, 9)


def test_times_that_are_written_once_or_are_no_samples(read):
    pivot = "date,source,target,gbps\n2031-03-01,P,Q,1\n,Q,R,4\n2031-03-02,P,Q,2\n,Q,R,3"
    assert traffic(read(traffic=pivot)[0]) == {"PQ": 2, "QR": 4}
    peaks = "source,target,asn,peak time,gbps\nP,Q,64500,20:15,4\nP,Q,64501,21:30,3"
    assert traffic(read(traffic=peaks)[0]) == {"PQ": 7}


def test_each_of_two_unit_columns_is_for_its_neighbour(read):
    links = "source,target,capacity,unit,background,unit\nP,Q,400,Mbps,0.1,Gbps"
    [link] = read(links, "node,gbps\nP,1")[0].links
    assert (link.capacity_gbps, link.background_gbps) == (0.4, 0.1)


def test_words_for_directions(read):
    links = "source,target,capacity,direction,background\nP,Q,100,{},10\nP,Q,100,{},40"
    for words in (("Bits sent", "Bits received"), ("ifHCOutOctets", "ifHCInOctets")):
        [link] = read(links.format(*words), "node,gbps\nP,1")[0].links
        assert [way[1:] for way in link.directions] == [(100, 10), (100, 40)]
    with pytest.raises(InputError, match="Write in or out"):
        read(links.format("east", "west"), "node,gbps\nP,1")


def test_a_title_in_thousands_is_refused(read):
    with pytest.raises(InputError, match="may multiply streams"):
        read(nodes="Peak streams (thousands)\nnode,streams\nP,12")
