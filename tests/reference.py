"""The model stated plainly, with NetworkX and turn by turn, for the compiled code to match."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache

import networkx as nx
import numpy as np
from scipy.optimize import linprog


def half_up(amount, fraction):
    return math.floor(amount * Fraction(str(fraction)) + Fraction(1, 2))


class Reference:
    def __init__(self, scenario):
        self.scenario = scenario
        self.graph = nx.empty_graph(len(scenario.nodes), nx.DiGraph)
        for link in scenario.links:
            self.graph.add_edge(link.source, link.target, cost=self._cost(link, link.forward))
            self.graph.add_edge(link.target, link.source, cost=self._cost(link, link.backward))
        self.distance = dict(nx.all_pairs_dijkstra_path_length(self.graph, weight="cost"))
        self.route = lru_cache(maxsize=None)(self.route)

    def _cost(self, link, way):
        a, b = self.scenario.nodes[link.source], self.scenario.nodes[link.target]
        if self.scenario.metric == "km":
            return max(1, round(math.dist((a.x, a.y), (b.x, b.y))))
        return Fraction(str(way.weight)) if self.scenario.metric == "weight" else 1

    def closest(self, node, options):
        reached = [(self.distance[o][node], o) for o in options if node in self.distance[o]]
        return min(reached, default=(None, None))[1]

    def nearest(self, placement, demand):
        room = {s: n * self.scenario.cache_streams for s, n in Counter(placement).items()}
        chunks = [max(1, half_up(each, self.scenario.chunk_fraction)) for each in demand]
        left, flows = list(demand), Counter()
        is_moving = True
        while is_moving:
            is_moving = False
            for node, chunk in enumerate(chunks):
                site = self.closest(node, [site for site in room if room[site]])
                if left[node] and site is not None:
                    sent = chunk if left[node] > chunk and room[site] >= chunk else 1
                    flows[node, site] += sent
                    left[node] -= sent
                    room[site] -= sent
                    is_moving = True
        return flows

    def _steps_toward(self, here, goal):
        return [
            other
            for other, link in sorted(self.graph[here].items())
            if link["cost"] + self.distance[other][goal] == self.distance[here][goal]
        ]

    def _step_back(self, here, site):
        away = self.distance[site]
        inward = self.graph.pred[here].items()
        return min(other for other, link in inward if away[other] + link["cost"] == away[here])

    def route(self, site, node):
        """The share of the traffic on each directed link."""
        shares = defaultdict(float)
        if self.scenario.paths == "single":
            while node != site:
                step = self._step_back(node, site)
                shares[step, node], node = 1.0, step
            return shares

        def spread(here, share):
            for step in (steps := self._steps_toward(here, node)):
                shares[here, step] += share / len(steps)
                spread(step, share / len(steps))

        spread(site, 1.0)
        return shares

    def arc_loads(self, flows):
        loads = defaultdict(float)
        for (node, site), streams in flows.items():
            for arc, share in self.route(site, node).items():
                loads[arc] += share * streams
        return loads

    def demand(self, availability):
        return [half_up(node.streams, availability) for node in self.scenario.nodes]

    def from_gateways(self, served):
        rest = {at: node.streams - served[at] for at, node in enumerate(self.scenario.nodes)}
        flows = {(at, self.closest(at, self.scenario.gateways)): n for at, n in rest.items() if n}
        return {pair: n for pair, n in flows.items() if pair[1] is not None}

    def loads(self, placement, availability):
        flows = self.nearest(placement, self.demand(availability))
        served = Counter()
        for (node, _), streams in flows.items():
            served[node] += streams
        return self.arc_loads(flows + Counter(self.from_gateways(served)))

    @cached_property
    def other(self):
        """Gb/s of other traffic on each directed link, and under None what is lost."""
        loads = defaultdict(float)
        for link in self.scenario.links:
            loads[link.source, link.target] = link.forward.background_gbps
            loads[link.target, link.source] = link.backward.background_gbps
        for source, target, gbps in self.scenario.traffic:
            route = self.route(source, target) if target in self.distance[source] else {None: 1}
            for arc, share in route.items():
                loads[arc] += share * gbps
        return loads

    def values(self, loads, objective=None, background=True):
        """What the objective is the largest of."""
        values, per_gbps = [], 1000 / self.scenario.stream_mbps
        for link in self.scenario.links:
            arcs = (link.source, link.target), (link.target, link.source)
            both = [loads[a] for a in arcs]
            extras = [self.other[a] * per_gbps * background for a in arcs]
            if (objective or self.scenario.objective) == "load":
                values.append(sum(both) + max(extras))
            else:
                for load, extra, way in zip(both, extras, link.directions, strict=True):
                    values.append((load + extra) / (way.capacity_gbps * per_gbps))
        return values

    def objective(self, placement):
        cases = self.cases(placement).values()
        return max(each.level(caches) for each, caches in cases)

    def level(self, placement):
        return max(self.values(self.loads(placement, self.scenario.plan_availability)), default=0)

    def cost(self, placement):
        scenario, per_gbps = self.scenario, 1000 / self.scenario.stream_mbps
        ports = Counter()
        spares = []
        for name, (case, caches) in self.cases(placement).items():
            loads = case.loads(caches, scenario.plan_availability)
            limit = scenario.utilisation_limit if "intact" in name else scenario.failure_limit
            for link in case.scenario.links:
                arcs = [(link.source, link.target), (link.target, link.source)]
                for arc, way in zip(arcs, link.directions, strict=True):
                    gbps = loads[arc] / per_gbps + case.other[arc]
                    size = link.port_gbps or scenario.port_gbps
                    while gbps > limit * (way.capacity_gbps + ports[arcs[0]] * size) + 1e-12:
                        ports[arcs[0]] += 1
                    if "circuit" in scenario.protect and "intact" in name:
                        spares.append((arcs[0], gbps, way.capacity_gbps, size))
        for ends, gbps, capacity, size in spares:
            limit = scenario.failure_limit
            while ports[ends] and gbps > limit * (capacity + (ports[ends] - 1) * size) + 1e-12:
                ports[ends] += 1
        new = [scenario.nodes[at] for at in set(placement) if not scenario.nodes[at].existing]
        prices = [scenario.cache_cost] * (len(placement) - scenario.existing_caches)
        prices += [scenario.site_cost if n.site_cost is None else n.site_cost for n in new]
        links = {(link.source, link.target): link for link in scenario.links}
        prices += [links[ends].port_cost or scenario.port_cost for ends in ports.elements()]
        return float(sum(Fraction(str(price)) for price in prices))

    def unserved(self, placement):
        served = Counter()
        for (node, _), n in self.nearest(
            placement, self.demand(self.scenario.plan_availability)
        ).items():
            served[node] += n
        return (
            self.scenario.total_streams - served.total() - sum(self.from_gateways(served).values())
        )

    def cases(self, placement):
        """By name: the model of what each case leaves of the scenario, and the caches left."""
        whole, found = self.scenario, {}
        for period, when in enumerate(["", *(f" in {name}" for name in whole.periods)]):
            nodes = tuple(replace(node, streams=node.demands[period]) for node in whole.nodes)
            for name, left, caches in failures(
                replace(whole, nodes=nodes), [(at, 0) for at in placement]
            ):
                found[name + when] = Reference(left), [at for at, _ in caches]
        return found

    def balanced(self, placement, whole=False):
        """The optimum in the worst case."""
        return max(each.steered(caches, whole) for each, caches in self.cases(placement).values())

    def steered(self, placement, whole=False):
        """From the whole node × site programme. The caches serve as much as they can."""
        held, demand = Counter(placement), self.demand(self.scenario.plan_availability)
        if not self.scenario.links:
            return 0
        pairs = [(n, s) for n in range(len(demand)) for s in held if n in self.distance[s]]
        pairs += [(node, None) for node in range(len(demand))]

        def use(node, site):
            source = self.closest(node, self.scenario.gateways) if site is None else site
            return self.values(
                self.route(node if source is None else source, node), background=False
            )

        base = np.array(self.values(self.arc_loads(self.from_gateways(demand))))
        uses = np.array([use(*pair) for pair in pairs]).T
        sites = [[site == each for _, each in pairs] + [0] for site in [*held, None]]
        overflow = sum(demand) - self.nearest(placement, demand).total()
        return linprog(
            [0] * len(pairs) + [1],
            A_ub=np.vstack([np.column_stack([uses, -np.ones(len(uses))]), sites]),
            b_ub=[*-base, *(held[site] * self.scenario.cache_streams for site in held), overflow],
            A_eq=[[at == node for node, _ in pairs] + [0] for at in range(len(demand))],
            b_eq=demand,
            integrality=[whole] * len(pairs) + [0],
            options={"mip_rel_gap": 0},
        ).fun


def without(scenario, is_lost):
    """The scenario less the circuits that `is_lost(link, number, groups)` names."""
    links, traffic = [], list(scenario.traffic)
    for link in scenario.links:
        circuits = link.circuits or [(link.forward, link.backward, link.groups)]
        left = [c for number, c in enumerate(circuits) if not is_lost(link, number, c[2])]
        if not left and scenario.failed_background == "reroute":
            traffic += [(link.source, link.target, link.forward.background_gbps)]
            traffic += [(link.target, link.source, link.backward.background_gbps)]
        if left and len(left) < len(circuits):
            ways = []
            for side, way in enumerate(link.directions):
                weight = min(c[side].weight for c in left)
                used = [
                    c[side] for c in left if scenario.metric != "weight" or c[side].weight == weight
                ]
                capacity = sum(c.capacity_gbps for c in used) + link.ports * (link.port_gbps or 0)
                ways.append(way._replace(weight=weight, capacity_gbps=capacity))
            link = link.with_directions(*ways)
        links += [link] * bool(left)
    return replace(scenario, links=tuple(links), traffic=tuple(traffic))


def with_a_port_less(scenario, link):
    size = link.port_gbps or scenario.port_gbps
    ways = (way._replace(capacity_gbps=way.capacity_gbps - size) for way in link.directions)
    return link.with_directions(*ways)


def failures(scenario, caches):
    """Each case's name, the scenario that it leaves, and the (node, model) of the caches left."""
    ids, kinds = [node.id for node in scenario.nodes], scenario.protect
    yield "intact", scenario, caches
    for link in scenario.links:
        name = f"{ids[link.source]}–{ids[link.target]}"
        if "link" in kinds:
            yield f"link {name}", without(scenario, lambda k, n, g, link=link: k is link), caches
        for number in range(len(link.circuits) or 1) if "circuit" in kinds else ():
            left = without(scenario, lambda k, n, g, lost=(link, number): (k, n) == lost)
            yield f"circuit {name} #{number + 1}", left, caches
        if "circuit" in kinds and link.ports:
            links = tuple(with_a_port_less(scenario, k) if k is link else k for k in scenario.links)
            yield f"port {name}", replace(scenario, links=links), caches
    for name in {g for link in scenario.links for g in link.groups if "group" in kinds}:
        yield f"group {name}", without(scenario, lambda k, n, g, name=name: name in g), caches
    models = [model.name for each in scenario.providers for model in each.models]
    for at, node in enumerate(scenario.nodes):
        others = [cache for cache in caches if cache[0] != at]
        if others != caches and "site" in kinds:
            yield f"site {node.id}", scenario, others
        for cache in {cache for cache in caches if cache[0] == at and "cache" in kinds}:
            left = list((Counter(caches) - Counter([cache])).elements())
            yield f"cache {node.id}" + (f" ({models[cache[1]]})" if models else ""), scenario, left
        if "node" in kinds:
            left = without(scenario, lambda k, n, g, at=at: at in (k.source, k.target))
            nodes = tuple(replace(n, streams=0) if n is node else n for n in scenario.nodes)
            gateways = tuple(each for each in scenario.gateways if each != at)
            yield f"node {node.id}", replace(left, nodes=nodes, gateways=gateways), others
