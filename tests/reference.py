"""The model stated plainly, with NetworkX and turn by turn, for the compiled code to match."""

import math
from collections import Counter, defaultdict
from fractions import Fraction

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

    def _cost(self, link, way):
        a, b = self.scenario.nodes[link.source], self.scenario.nodes[link.target]
        if self.scenario.metric == "km":
            return max(1, round(math.dist((a.x, a.y), (b.x, b.y))))
        return Fraction(str(way.weight)) if self.scenario.metric == "weight" else 1

    def closest(self, node, options):
        return min(options, key=lambda option: (self.distance[option][node], option))

    def nearest(self, placement, demand):
        room = {s: n * self.scenario.cache_streams for s, n in Counter(placement).items()}
        chunks = [max(1, half_up(each, self.scenario.chunk_fraction)) for each in demand]
        left, flows = list(demand), Counter()
        while any(left) and any(room.values()):
            for node, chunk in enumerate(chunks):
                with_room = [site for site in room if room[site]]
                if left[node] and with_room:
                    site = self.closest(node, with_room)
                    sent = chunk if left[node] > chunk and room[site] >= chunk else 1
                    flows[node, site] += sent
                    left[node] -= sent
                    room[site] -= sent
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
        return {(at, self.closest(at, self.scenario.gateways)): n for at, n in rest.items() if n}

    def loads(self, placement, availability):
        flows = self.nearest(placement, self.demand(availability))
        served = Counter()
        for (node, _), streams in flows.items():
            served[node] += streams
        return self.arc_loads(flows + Counter(self.from_gateways(served)))

    def values(self, loads, objective=None, background=True):
        """What the objective is the largest of."""
        values, per_gbps = [], 1000 / self.scenario.stream_mbps
        for link in self.scenario.links:
            both = loads[link.source, link.target], loads[link.target, link.source]
            extras = [way.background_gbps * per_gbps * background for way in link.directions]
            if (objective or self.scenario.objective) == "load":
                values.append(sum(both) + max(extras))
            else:
                for load, extra, way in zip(both, extras, link.directions, strict=True):
                    values.append((load + extra) / (way.capacity_gbps * per_gbps))
        return values

    def objective(self, placement):
        return max(self.values(self.loads(placement, self.scenario.plan_availability)))

    def balanced(self, placement, whole=False):
        """The optimum, from the whole node × site programme."""
        held, demand = Counter(placement), self.demand(self.scenario.plan_availability)
        pairs = [(node, site) for node in range(len(demand)) for site in held]
        base = np.array(self.values(self.arc_loads(self.from_gateways(demand))))
        use = np.array([self.values(self.route(s, n), background=False) for n, s in pairs]).T
        sites = [[site == each for _, each in pairs] + [0] for site in held]
        return linprog(
            [0] * len(pairs) + [1],
            A_ub=np.vstack([np.column_stack([use, -np.ones(len(use))]), sites]),
            b_ub=[*-base, *(held[site] * self.scenario.cache_streams for site in held)],
            A_eq=[[at == node for node, _ in pairs] + [0] for at in range(len(demand))],
            b_eq=demand,
            integrality=[whole] * len(pairs) + [0],
            options={"mip_rel_gap": 0},
        ).fun
