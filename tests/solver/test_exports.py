"""Prices, periods, units, groups, traffic and other tools' exports, as they are really written."""

import pytest

from solver import InputError, evaluate
from tests.solver.test_awkward_files import each, read, workbook  # noqa: F401

# ruff: noqa: F811


def links(header, *cells):
    rows = (f'{ends},"{cell}"' for ends, cell in zip(("P,Q", "Q,R"), cells, strict=True))
    return "\n".join([f"source,target,{header}", *rows])


@pytest.mark.parametrize(
    "cells",
    [("€750", "€14,200"), ("750 USD", "14200 USD"), ("0.75k", "14.2k"), ("£ 750", "14 200")],
)
def test_prices(read, cells):
    assert each(read(links("port_cost", *cells))[0], "port_cost") == [750, 14_200]


def test_two_currencies_are_refused(read):
    with pytest.raises(InputError, match="another currency"):
        read(links("port_cost", "€750", "$800"))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Capacity (Mbps)", ("40000", "400000")),
        ("capacity (GB/s)", ("5", "50")),
        ("capacity_bytes_per_second", ("5000000000", "50000000000")),
        ("ifSpeed", ("40000000000", "400000000000")),
        ("capacity", ("40G", "0.4 Tbit/s")),
    ],
)
def test_units_that_a_header_or_a_cell_states(read, header, cells):
    assert each(read(links(header, *cells))[0], "capacity_gbps") == [40, 400]


@pytest.mark.parametrize("gap", ["NaN", "n/a"])
def test_a_gap_in_monitoring_is_warned_of(read, gap):
    assert "no figure" in read(links("background_gbps", "3", gap))[1]


@pytest.mark.parametrize("cells", [("[7, 9]", "[9]"), ("7 9", "9"), ("7; 9", "9"), ("7,9", "9")])
def test_lists_of_groups(read, cells):
    assert read(links("srlg", *cells))[0].groups == {"7": (0,), "9": (0, 1)}


def test_groups_match_whatever_their_case_and_none_is_no_group(read):
    assert len(read(links("groups", "Old Quay", "old quay"))[0].groups) == 1
    assert list(read(links("groups", "none", "quay"))[0].groups) == ["quay"]


def test_periods_have_units_and_may_be_named_by_a_year(read):
    nodes = "node,streams,2031,derby\nP,10,11,0.58 Gb/s\nQ,20,22,580 Mb/s\nR,30,33,0"
    scenario, _ = read(nodes=nodes, periods=["2031", "derby"])
    assert [node.demands for node in scenario.nodes] == [(10, 11, 100), (20, 22, 100), (30, 33, 0)]


def test_an_error_cell_is_named(read):
    rows = [["node", "streams"], ["P", 10], ["Q", "#REF!"], ["R", 30]]
    with pytest.raises(InputError, match="#REF!"):
        read(nodes=workbook(nodes=rows))


def test_netbox_circuits(read):
    export = (
        "ID,Circuit ID,Provider,Type,Status,Side A,Side Z,Commit Rate\n"
        "1,w1,Fibreco,Wave,Active,P,Q&amp;A,40000000\n"
        "2,w2,Fibreco,Wave,Active,Q&amp;A,R,400000000\n"
        "3,w3,Fibreco,Wave,Planned,P,R,10000000\n"
        "4,t1,Upstream,Transit,Active,P,—,10000000\n"
    )
    scenario, _ = read(export, "node,streams\nP,1\nQ&A,2\nR,3")
    assert each(scenario, "capacity_gbps") == [40, 400]


def test_wae_leaves_out_inactive_nodes_and_reads_demands(read, tmp_path):
    plan = (
        "<Network>\nProperty Value\nVersion 7.6\n\n<Nodes>\nName Active\nP T\nQ T\nR T\nS F\n\n"
        "<Circuits>\nName NodeA InterfaceA NodeB InterfaceB Capacity\n"
        "x P 1 Q 1 40000\ny Q 2 R 1 40000\nz R 2 S 1 40000\n\n"
        "<Demands>\nName Source Destination\nd P R\n\n"
        "<DemandTraffic>\nName Source Destination Traffic\nd P R 2500\n"
    ).replace(" ", "\t")
    scenario, said = read(plan)
    assert each(scenario, "id") == list("PQR") and "demands" in said
    assert read(plan, traffic=tmp_path / "links")[0].traffic == ((0, 2, 2.5),)


@pytest.mark.parametrize(
    "matrix",
    [
        "source,target,gbps\nP,R,1.5\nR,Q,4\nP,R,0.5",
        "From;To;Traffic (Mbps)\nP;R;2000\nR;Q;4000",
        ",P,Q,R\nP,,0,2\nQ,0,,0\nR,0,4,",
    ],
)
def test_a_traffic_matrix_as_rows_or_a_square(read, write, matrix):
    assert read(traffic=write("t.csv", matrix))[0].traffic == ((0, 2, 2), (2, 1, 4))


@pytest.mark.parametrize(
    ("row", "complaint"), [("P,Z,1", r"t\.csv.*row 2.*'Z'"), ("P,Q,-1", r"t\.csv.*row 2.*-1")]
)
def test_a_bad_row_of_traffic_is_named(read, write, row, complaint):
    with pytest.raises(InputError, match=complaint):
        read(traffic=write("t.csv", f"source,target,gbps\n{row}"))


def test_what_is_measured_is_what_todays_network_carries(read):
    keys = {"gateways": ["P"], "stream_mbps": 1000, "assignment": "fluid"}
    scenario, said = read(links("measured_gbps", "70", "12"), **keys)
    assert [k.busier_direction_streams for k in evaluate(scenario, []).links] == [70, 30]
    assert "on 1 of the links" in said and "Q–R" in said
    with pytest.raises(InputError, match="both measured_gbps and background_gbps"):
        read("source,target,measured_gbps,background_gbps\nP,Q,1,1\nQ,R,1,1", **keys)


def providers(**changes):
    box = {"name": "box", "gbps": 1, "cost": 1}
    return {"films": {"share": 0.6, "caches": [box]} | changes, "clips": {"share": 0.3}}


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"share": 0.8}, "add up to 1.1"),
        ({"caches": [{"name": "a", "gbps": 1, "cost": 0}] * 2}, "'a'"),
        ({"gateways": ["Z"]}, "providers.films.*'Z'"),
        ({"share": None, "demand": "movies"}, "movies"),
    ],
)
def test_a_bad_provider_is_named(read, changes, complaint):
    with pytest.raises(InputError, match=complaint):
        read(providers=providers(**changes), gateways=["P"])


def test_providers_demand_as_a_long_table(read):
    nodes = "node,provider,streams\nP,Films,10\nQ,films,20\nQ,clips,5\nR,CLIPS,7"
    scenario, _ = read(nodes=nodes, providers={"films": {}, "clips": {}}, gateways=["P"])
    assert [provider.streams for provider in scenario.providers] == [(10, 20, 0), (0, 5, 7)]
    assert each(scenario, "streams") == [10, 25, 7]
