"""Frames and graphs as input, scoring many placements, and following a search."""

import pickle
import random
import warnings
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure

from solver import InputError, SearchSettings, evaluate, evaluate_many, load_scenario, solve
from tests.networks import (
    BEST_15,
    entries,
    every_plan,
    named,
    random_case,
    random_fluid,
    random_priced,
    random_protected,
)

TABLES = {
    "network": {
        "From": [1, 2, 3],
        "To": [2, 3, 1],
        "capacity": ["10G", "40G", None],
        "x": [1, 2, 3],
    },
    "nodes": {"node": [1, 2, 3], "demand (Mb/s)": [900.5, 0, 40], "existing": [0, 1, None]},
    "traffic": {"source": [1, 1], "target": [3, 3], "gbps": [0.5, 0.25]},
}
BRIEF = SearchSettings(generations=1, local_search=1, enumerate_up_to=0)


def with_remarks(**keys):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        scenario = load_scenario(name="n", cache_gbps=1, **keys)
    return scenario, [str(each.message) for each in caught]


@pytest.mark.quick
@pytest.mark.parametrize(
    "frame", [pl.DataFrame, pd.DataFrame, lambda t: pl.DataFrame(t).to_arrow()]
)
def test_a_frame_is_read_as_its_file_is(frame, tmp_path):
    for key, columns in TABLES.items():
        pl.DataFrame(columns).write_csv(tmp_path / key)
    expected, remarks = with_remarks(**{key: tmp_path / key for key in TABLES})
    scenario, ours = with_remarks(**{key: frame(columns) for key, columns in TABLES.items()})
    assert scenario == expected and remarks
    assert [each.replace("<", "").replace(">", "") for each in ours] == remarks
    with pytest.raises(InputError, match=r"<nodes>, row 2.*-5"):
        load_scenario(network="ring", nodes=frame({"node": ["a", "b"], "gbps": [1, -5]}))


def test_a_column_of_decimals_holds_numbers():
    nodes = pl.DataFrame({"node": ["a", "b"], "streams": [3, 4]}).cast(
        {"streams": pl.Decimal(9, 3)}
    )
    assert with_remarks(network="ring", nodes=nodes, decimal="comma")[0].streams_in(0) == [3, 4]


def test_a_pandas_index_holds_ids():
    nodes = pd.DataFrame({"node": [0, 1, 2], "streams": [5, "1k", 7]}).set_index("node")
    square = pd.DataFrame([[0, 1, 2], [1, 0, 3], [2, 3, 0]])
    scenario, _ = with_remarks(network="ring", nodes=nodes, traffic=square)
    assert scenario.streams_in(0) == [5, 1000, 7] and (1, 2, 3) in scenario.traffic


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph, nx.DiGraph])
def test_a_graph_is_read_as_its_graphml_is(kind, tmp_path):
    graph = kind()
    for node in range(4):
        graph.add_node(node, streams=np.int64(10 + node), lat=55.0, lon=12.0 + node)
    for a, b in ((0, 1), (1, 2), (2, 3), (1, 0)):
        graph.add_edge(a, b, capacity_gbps=10 + a, weight=np.float64(2))
    nx.write_graphml(graph, tmp_path / "g.graphml")
    assert with_remarks(network=graph)[0] == with_remarks(network=tmp_path / "g.graphml")[0]


def test_a_loaded_scenario_takes_further_keys_whatever_became_of_its_frames():
    nodes = pd.DataFrame({"node": ["a", "b", "c"], "streams": [5, 6, 7]})
    scenario = load_scenario(network="ring", nodes=nodes, cache_streams=9)
    nodes["streams"] = 0
    assert load_scenario(scenario, demand_scale=2).streams_in(0) == [10, 12, 14]
    with pytest.raises(InputError, match="cannot be changed"):
        load_scenario(replace(scenario, max_per_site=2), demand_scale=2)
    with pytest.raises(InputError, match="is a int, which is no table"):
        load_scenario(network="ring", nodes=3)


@pytest.mark.quick
def test_video_share_takes_the_demand_from_the_matrix(write):
    text = "NODES (\nA\nB\nC\n)\nLINKS (\nl ( A B ) 0\nm ( B C ) 0\n)\nDEMANDS (\n"
    text += "d ( A C ) 1 580 U\ne ( B C ) 1 1160 U\nf ( C A ) 1 58 U\n)\n"
    path = write("n.txt", "?SNDlib native format; type: network; version: 1.0\n" + text)
    scenario, _ = with_remarks(network=path, video_share="60%")
    assert scenario.streams_in(0) == [6, 0, 180]
    assert scenario.traffic == ((0, 2, 0.232), (1, 2, 0.464), (2, 0, 0.0232))
    sites = pl.DataFrame({"node": ["A"], "existing": [1]})
    whole, _ = with_remarks(network=path, video_share=1, demand_scale=2, nodes=sites)
    assert (whole.streams_in(0), whole.traffic, whole.existing_caches) == ([20, 0, 600], (), 1)
    with pytest.raises(InputError, match="video_share takes that"):
        with_remarks(network=path, video_share=0.5, nodes=sites.with_columns(gbps=1))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("make", [random_case, random_protected, random_priced, random_fluid])
def test_many_placements_score_as_each_does(make, seed):
    scenario, caches = make(seed, 6, 3)
    if seed % 2:
        scenario = replace(scenario, protect=())
    if seed % 6 == 5:
        scenario = replace(scenario, forecast_error=0.1)
    plans = every_plan(scenario, len(caches))
    plans = random.Random(seed).choices(plans, k=8)
    written = [entries(scenario, each) for each in plans]
    expected = [evaluate(scenario, each).objective for each in written]
    assert evaluate_many(scenario, written) == pytest.approx(expected, rel=1e-9)
    if len(scenario.models) == 1 and not scenario.years:
        positions = np.array([[cache.node for cache in each[::-1]] for each in plans], np.int64)
        assert evaluate_many(scenario, positions) == pytest.approx(expected, rel=1e-9)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("placements", "words"),
    [
        (np.array([range(15), [0, *range(14)]]), "Placement 1: .* listed 2 times"),
        (np.array([range(14)]), "at least 15"),
        (np.array([range(-1, 14)]), "position -1"),
        (np.array([range(28, 43)]), "position 42"),
        (np.arange(15), "a row for each"),
        (np.ones((1, 15)), "Give integers"),
        (["1", "2"], "list of sites"),
    ],
)
def test_a_placement_that_cannot_be_is_refused_by_its_number(placements, words):
    with pytest.raises(InputError, match=words):
        evaluate_many(named("bornholm-ring"), placements)


def test_a_search_goes_on_from_its_start():
    ring = named("bornholm-ring")
    best = BEST_15["bornholm-ring"]
    seen = []
    result = solve(ring, 15, settings=BRIEF, bounds=False, start=best, on_progress=seen.append)
    unaided = solve(ring, 15, settings=BRIEF, bounds=False)
    assert seen[0].objective == result.plan.objective == 1159 < unaided.plan.objective
    assert len(solve(ring, 17, settings=BRIEF, bounds=False, start=best).plan.sites) == 17
    with pytest.raises(InputError, match="has 15 caches"):
        solve(named("bornholm-ring", cache_streams=10**5), 3, start=best)


@pytest.mark.parametrize("seed", range(10))
def test_no_plan_is_worse_than_its_start(seed):
    scenario, caches = random_fluid(seed, 8, 4)
    start = entries(scenario, caches)
    count = None if scenario.objective == "cost" else len(caches)
    plan = solve(scenario, count, settings=BRIEF, bounds=False, start=start).plan
    assert plan.objective <= evaluate(scenario, start).objective * (1 + 1e-9)


def test_progress_changes_nothing_unless_it_says_stop():
    ring = named("bornholm-ring")
    seen = []
    followed = solve(ring, 16, bounds=False, on_progress=seen.append)
    assert followed.plan == solve(ring, 16, bounds=False).plan
    assert [evaluate(ring, each.caches).objective for each in seen] == [p.objective for p in seen]
    stopped = solve(ring, 16, bounds=False, on_progress=lambda progress: True)
    assert (stopped.stop_reason, stopped.evaluations) == ("interrupted", seen[0].evaluations)
    assert stopped.plan.objective == seen[0].objective and not stopped.proven_optimal


def test_a_plan_shows_and_draws_itself():
    nodes = pl.DataFrame({"node": ["<b>", "c", "d"], "streams": [5, 6, 7]})
    result = solve(load_scenario(network="ring", nodes=nodes, cache_streams=9), 3)
    assert "&lt;b&gt;" in result._repr_html_() and "<b>" not in result.plan._repr_html_()
    axes = Figure().add_subplot()
    assert pickle.loads(pickle.dumps(result.plan)).plot_map(axes) is axes
    links, _, caches = axes.collections
    assert len(links.get_segments()) == len(caches.get_offsets()) == 3
