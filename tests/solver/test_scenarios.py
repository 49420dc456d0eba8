"""Graph files, scenario files and their keys."""

import json

import networkx as nx
import pytest

from solver import InputError, Scenario, load_scenario
from solver.api.loading import load_draft
from tests.networks import named

GRAPHML = """<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="l" for="node" attr.name="label" attr.type="string"/>
<key id="a" for="node" attr.name="Latitude" attr.type="double"/>
<key id="o" for="node" attr.name="Longitude" attr.type="double"/>
<key id="s" for="edge" attr.name="LinkSpeedRaw" attr.type="double"/>
<graph edgedefault="undirected">
<node id="5"><data key="l">Rønne</data><data key="a">55.1</data><data key="o">14.7</data></node>
<node id="2"><data key="l">Rønne</data></node>
<node id="9"><data key="l">None</data></node>
<edge id="e" source="5" target="2"><data key="s">1e10</data></edge>
<edge id="e" source="2" target="5"><data key="s">2.5e9</data></edge>
<edge source="2" target="9"/><edge source="9" target="9"/>
</graph></graphml>"""
GML = """graph [ Note "a graph [ with a key"
node [ id 5 label "Rønne" Latitude 55.1 Longitude 14.7 ]
node [ id 2 label "Rønne" ] node [ id 9 label "None" ]
edge [ source 5 target 2 key 0 LinkSpeedRaw 10000000000.0 ]
edge [ source 2 target 5 key 0 LinkSpeedRaw 2500000000.0 ]
edge [ source 2 target 9 ] edge [ source 9 target 9 ] ]"""
NODE_LINK = {
    "nodes": [
        {"id": 5, "name": "Rønne", "pos": [14.7, 55.1]},
        {"id": "2", "name": "Rønne"},
        {"id": 9},
    ],
    "edges": [{"source": "5", "target": 2, "capacity_gbps": 12.5}, {"source": 2, "target": 9}],
}


@pytest.mark.parametrize(
    "content",
    [
        GRAPHML,
        GRAPHML.encode("utf-16"),
        GML,
        json.dumps(NODE_LINK),
        json.dumps(NODE_LINK).replace("edges", "links"),
    ],
    ids=["graphml", "utf-16", "gml", "edges", "links"],
)
def test_each_format_gives_the_same_network(write, content):
    draft = load_draft(None, {"network": write("export.txt", content)})
    nodes = [(n.id, n.name, n.lat, n.lon) for n in draft.nodes]
    assert nodes == [
        ("5", "Rønne", 55.1, 14.7),
        ("2", "Rønne", None, None),
        ("9", None, None, None),
    ]
    assert [(k.source, k.target, k.capacity_gbps) for k in draft.links] == [
        (0, 1, 12.5),
        (1, 2, None),
    ]
    assert len(draft.needs()) == 2


@pytest.mark.parametrize("seed", range(4))
def test_a_multigraph_in_several_parts_reads_alike_from_gml_and_graphml(seed, tmp_path):
    # As the Topology Zoo's are: with parallel links and nodes that have no place.
    graph = nx.MultiGraph(nx.gnm_random_graph(30, 26, seed))
    graph.add_edges_from(list(graph.edges())[::3], LinkSpeedRaw=1e10)
    for node, data in graph.nodes(data=True):
        data.update({"Latitude": 50 + node / 9, "Longitude": 5 - node / 7} if node % 4 else {})
    files = tmp_path / "net.gml", tmp_path / "net.graphml"
    nx.write_gml(graph, files[0])
    nx.write_graphml(graph, files[1])
    gml, graphml = (load_draft(None, {"network": file}) for file in files)
    assert (len(gml.nodes), len(gml.links), len(gml.parts)) == (
        30,
        26,
        nx.number_connected_components(graph),
    )
    assert gml.links == graphml.links and [n.lat for n in gml.nodes] == [
        n.lat for n in graphml.nodes
    ]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ('<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>', "entities"),
        ("<html><body>Not found</body></html>", "not valid GraphML"),
        (GRAPHML[:400], "not valid GraphML"),
        (GRAPHML.replace('target="9"/>', 'target="99"/>'), "no node '99'. Did you mean 9"),
        (GRAPHML.replace('id="9"', 'id="2"'), "node '2' is defined twice"),
        ("graph [ " + "a [ " * 100_000, "nested too deeply"),
        ("[" * 100_000, "nested too deeply"),
        ('{"name": "a package"}', "needs a list `nodes`"),
        ("graph [ " + "node [ id 1 ] " * 5001 + "]", "5,001 nodes, and the limit is 5,000"),
        ("graph [ ]", "holds no nodes"),
    ],
    ids=lambda value: value[:20],
)
def test_graph_refusals(write, content, complaint):
    with pytest.raises(InputError, match=complaint):
        load_draft(None, {"network": write("export", content)})


def test_bornholm():
    scenario = named("bornholm-ring")
    assert (scenario.total_streams, scenario.cache_streams, scenario.min_caches) == (
        31_998,
        2170,
        15,
    )
    decimal = named("bornholm-ring", cache_gbps=12)
    assert (decimal.cache_streams, decimal.min_caches) == (2068, 16)
    assert Scenario.from_dict(json.loads(json.dumps(scenario.to_dict()))) == scenario


def test_a_caches_streams_are_computed_exactly():
    assert named("bornholm-ring", cache_gbps=0.3, stream_mbps=0.1).cache_streams == 3000


@pytest.mark.parametrize("kind", ["ring", "double-ring"])
def test_built_rings_are_those_of_bornholm(kind):
    assert named(f"bornholm-{kind}", network=kind) == named(f"bornholm-{kind}")


@pytest.mark.parametrize("gateways", [["@55.06,15.13"], [(55.06, 15.13)], 6, "6,6"])
def test_ways_to_name_a_gateway(gateways):
    assert named("bornholm-ring", gateways=gateways).gateways == (6,)


def test_paths_in_a_file_are_relative_to_it(write):
    write("n.csv", "node,streams\na,1\nb,2\nc,3")
    scenario = load_scenario(
        write("mine.toml", 'network = "ring"\nnodes = "n.csv"\ncache-gbps = 1')
    )
    assert (scenario.name, scenario.total_streams, len(scenario.links)) == ("mine", 6, 3)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("cache_gpbs = 1", r"mine.toml: unknown key 'cache_gpbs'\. Did you mean 'cache_gbps'\?"),
        ("metric = 'miles'", "mine.toml: metric = 'miles' is not valid.*'hops'"),
        ("max_per_site = true", "should be a number"),
        ("cache_gbps = 1\ncache_streams = 2", "Keep one"),
        ("network = core.gml", "not valid TOML.*line 1"),
        ("network = 'absent.gml'", "absent.gml: there is no such file"),
        ("a = " + "[" * 50_000, "nested too deeply|not valid TOML"),
    ],
    ids=lambda value: value[:20],
)
def test_scenario_file_refusals(write, text, complaint):
    with pytest.raises(InputError, match=complaint):
        load_scenario(write("mine.toml", text))


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"metric": "km"}, r"coordinates are missing.* at 2 \(Rønne\), 9"),
        ({"metric": "weight"}, "2 links .* have none: 5–2, 2–9"),
        ({"objective": "utilisation"}, "no capacity: 2–9.*link_gbps"),
        ({"plan_availability": 0.5}, "needs `gateways`"),
        ({"gateways": ["Rønne"]}, r"no node 'Rønne'\. Did you mean . \(Rønne\)"),
        ({"cache_gbps": 0.001}, "cannot serve one stream"),
    ],
)
def test_options_that_the_data_cannot_support(write, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        load_draft(None, {"network": write("core.gml", GML)} | keys).needs()


def test_a_network_in_several_parts(write):
    keys = {"network": write("l.csv", "source,target\na,b\nc,d\nd,e"), "cache_streams": 9}
    one_part = load_scenario(nodes=write("n.csv", "node,streams\na,5\nb,4"), **keys)
    assert [node.candidate for node in one_part.nodes] == [True, True, False, False, False]
    keys["nodes"] = write("n.csv", "node,streams\nc,2\na,5\nb,4")
    with pytest.raises(
        InputError, match=r"\[a, b\] 9 streams, \[c, d, e\] 2 .*--largest-component"
    ):
        load_scenario(**keys)
    with pytest.warns(UserWarning, match="Left out.* 3 nodes and 2 streams"):
        assert load_scenario(largest_component=True, **keys).total_streams == 9


def test_a_lone_provider_with_no_share_of_the_demand_needs_gateways(write):
    keys = {"nodes": write("n.csv", "node,streams\na,5\nb,4"), "cache_streams": 9}
    with pytest.raises(InputError, match="`providers` needs `gateways`"):
        load_scenario(network="ring", providers={"tv": {"share": 0}}, **keys)
