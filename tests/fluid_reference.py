"""`fluid`, providers, years and draws stated plainly, on top of `reference.py`.

A cache is (node, model, year), all by number. Like that module, it shares no code with the solver.
"""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from functools import cache, lru_cache
from types import SimpleNamespace
from typing import NamedTuple

from tests.reference import Reference, failures, half_up, with_a_port_less

_reference = lru_cache(maxsize=2048)(Reference)


class Day(NamedTuple):
    """One case. Loads are in Gb/s by directed link, and the other amounts in streams."""

    year: int
    period: int
    is_intact: bool
    links: tuple
    video: dict
    other: dict
    flows: list  # For each provider, by (node, site).
    unserved: float
    lost_gbps: float
    transit_cost: float
    from_gateways: dict  # By provider and gateway, in Gb/s.

    def directions(self):
        """Each one's link ends, load and capacity."""
        for link in self.links:
            ends = (link.source, link.target)
            for arc, way in zip((ends, ends[::-1]), link.directions, strict=True):
                yield ends, self.video[arc] + self.other[arc], way.capacity_gbps


def nearest_ones(network, node, sources):
    away = {each: network.distance[each].get(node, math.inf) for each in sources}
    least = min(away.values(), default=math.inf)
    return least, [each for each in sources if away[each] == least < math.inf]


def reachable(network, node, sources):
    return [each for each in sources if node in network.distance[each]]


def gateways_for(network, ranked, node, gateways):
    """Those that were nearest in the `ranked` network, or else the nearest within reach."""
    own = reachable(network, node, nearest_ones(ranked, node, gateways)[1])
    return own or nearest_ones(network, node, gateways)[1]


def fluid(network, demand, room, gateways, ranked=None):
    """By (node, site), with None for the gateways. All choose afresh when a site fills.

    They go by the distances in the `ranked` network, which by default is the same one.
    """
    ranked = ranked or network
    flows, room, now = Counter(), dict(room), 0.0
    while now < 1 - 1e-12:
        rates = Counter()
        for node, streams in enumerate(demand):
            with_room = reachable(network, node, [site for site in room if room[site] > 0])
            away, sites = nearest_ones(ranked, node, with_room)
            if not sites or nearest_ones(ranked, node, gateways)[0] < away:
                sites = [None]
            rates.update({(node, site): streams / len(sites) for site in sites if streams})
        drain = {s: sum(rate for (_, site), rate in rates.items() if site == s) for s in room}
        step = min([1 - now, *(room[site] / rate for site, rate in drain.items() if rate)])
        flows.update({pair: rate * step for pair, rate in rates.items()})
        room = {
            s: left * (left > 1e-11 * drain[s])
            for s in room
            for left in [room[s] - step * drain[s]]
        }
        now += step
    return flows


class Plain:
    def __init__(self, scenario):
        self.scenario, self.years = scenario, [y - scenario.years[0] for y in scenario.years] or [0]
        only = SimpleNamespace(
            streams=scenario.cache_streams,
            cost=scenario.cache_cost,
            yearly_cost=scenario.cache_yearly_cost,
            existing=[at for at, node in enumerate(scenario.nodes) for _ in range(node.existing)],
        )
        rest = {k: getattr(scenario, k) for k in ("gateways", "growth", "transit_cost")}
        hit, models = (0, []) if scenario.providers else (scenario.plan_availability, [only])
        nameless = SimpleNamespace(hit_ratio=hit, misses="client", models=models, **rest)
        self.providers = [*scenario.providers, nameless]
        self.models = [(at, model) for at, p in enumerate(self.providers) for model in p.models]
        self.cases = cache(self.cases)

    def demand(self, left, period, year, factors):
        """As [provider, node]. `left` has each node's demand in the period, or 0 if dark."""
        found = [[] for _ in self.providers]
        for at, (node, now) in enumerate(zip(self.scenario.nodes, left.nodes, strict=True)):
            shares = [
                p.streams[at] / (node.streams or 1) if p.share is None else p.share
                for p in self.scenario.providers
            ]
            for provider, share, own in zip(
                self.providers, [*shares, max(0, 1 - sum(shares))], found, strict=True
            ):
                growth = provider.growth if node.growth is None else node.growth
                own.append(
                    now.streams
                    * share
                    * (1 + growth) ** self.years[year]
                    * (factors[at] if factors else 1)
                )
        return found

    def cases(self, caches):
        """Each one's name, year and period, the scenario that it leaves, and the caches left."""
        whole, found = self.scenario, []
        for year in range(len(self.years)):
            installed = [(node, model) for node, model, bought in caches if bought <= year]
            for period, name in enumerate(["", *whole.periods]):
                nodes = tuple(replace(node, streams=node.demands[period]) for node in whole.nodes)
                when = ", ".join(
                    filter(None, [name, str(whole.years[year]) if whole.years else ""])
                )
                for case, left, working in failures(replace(whole, nodes=nodes), installed):
                    title = f"{case} in {when}" if when else case
                    found.append((title, year, period, left, working))
        return found

    def days(self, caches, factors=None, ports=None):
        """By the name of the case. With the plan's `ports`, the loss of one of those is a case."""
        return dict(self._each_day(caches, factors, ports))

    def _each_day(self, caches, factors, ports):
        ids = [node.id for node in self.scenario.nodes]
        for case in self.cases(tuple(caches)):
            name, day = case[0], self._day(*case, factors)
            yield name, day
            if not (ports and day.is_intact and "circuit" in self.scenario.protect):
                continue
            for link in (k for k in day.links if ports[day.year][k.source, k.target]):
                less = with_a_port_less(self.scenario, link)
                links = tuple(less if each is link else each for each in day.links)
                title = name.replace("intact", f"port {ids[link.source]}–{ids[link.target]}")
                yield title, day._replace(is_intact=False, links=links)

    def unserved(self, caches):
        """The most that a case leaves unserved: in streams, and as a share of its demand."""
        streams = share = 0
        for day in self.days(caches).values():
            nodes = tuple(replace(n, streams=n.demands[day.period]) for n in self.scenario.nodes)
            whole = self.demand(SimpleNamespace(nodes=nodes), day.period, day.year, None)
            streams = max(streams, day.unserved)
            share = max(share, day.unserved / (sum(map(sum, whole)) or 1))
        return streams, share

    def rank(self, caches):
        """By `max_unserved`, then by the objective, and then by what is unserved."""
        streams, share = self.unserved(caches)
        excess = streams if share > self.scenario.max_unserved + 1e-9 else 0
        return round(excess, 3), float(f"{self.objective(caches):.9g}"), round(streams, 3)

    def _day(self, name, year, period, left, working, factors):
        network = _reference(left)
        is_intact = name.startswith("intact")
        demand = self.demand(left, period, year, factors)
        video = defaultdict(float)
        every = []
        unserved = 0.0
        transit = 0.0
        from_gateways = Counter()
        ranked = _reference(self.scenario) if self.scenario.ranks == "fixed" else network
        for number, (provider, wanted) in enumerate(zip(self.providers, demand, strict=True)):
            by_sites = Counter()
            if left.assignment == "nearest":
                flows, fetched = self._by_turns(network, working, wanted)
            else:
                room = Counter()
                for node, model in working:
                    room[node] += self.models[model][1].streams * (self.models[model][0] == number)
                asked = 1 if provider.misses == "cache" else provider.hit_ratio
                offered = [asked * each for each in wanted]
                flows = fluid(network, offered, room, provider.gateways, ranked)
                fetched = Counter({node: (1 - asked) * each for node, each in enumerate(wanted)})
                for (node, site), streams in flows.items():
                    if site is None:
                        fetched[node] += streams
                    else:
                        by_sites[site] += streams * (asked - provider.hit_ratio)
            every.append({pair: streams for pair, streams in flows.items() if pair[1] is not None})
            sent = Counter(every[-1])
            fetches = [(*each, ranked) for each in fetched.items()]
            fetches += [(*each, network) for each in by_sites.items()]
            for node, streams, order in fetches:
                gateways = gateways_for(network, order, node, sorted(provider.gateways))
                gateways = gateways[:1] if left.assignment == "nearest" else gateways
                sent.update({(node, gateway): streams / len(gateways) for gateway in gateways})
                for gateway in gateways:
                    from_gateways[number, gateway] += left.gbps(streams) / len(gateways)
                unserved += streams * (not gateways)
                transit += left.gbps(streams) * provider.transit_cost * bool(gateways)
            for arc, streams in network.arc_loads(sent).items():
                video[arc] += left.gbps(streams)
        grown = (1 + left.background_growth) ** self.years[year]
        other = defaultdict(float, {arc: grown * gbps for arc, gbps in network.other.items()})
        return Day(
            year,
            period,
            is_intact,
            left.links,
            video,
            other,
            every,
            unserved,
            other[None],
            transit,
            from_gateways,
        )

    def _by_turns(self, network, working, wanted):
        whole = [math.floor(each + 0.5 + 1e-9) for each in wanted]
        asked = [half_up(each, self.scenario.plan_availability) for each in whole]
        flows = network.nearest([node for node, _ in working], asked)
        rest = Counter(dict(enumerate(whole)))
        for (node, _), streams in flows.items():
            rest[node] -= streams
        return flows, rest

    def level(self, day, ports=None):
        """In the objective's unit, and under `cost` as a utilisation with these ports."""
        if self.scenario.objective == "load":
            both = [((k.source, k.target), (k.target, k.source)) for k in day.links]
            loads = (day.video[a] + day.video[b] + max(day.other[a], day.other[b]) for a, b in both)
            return max(loads, default=0) / self.scenario.gbps(1)
        return max(self.utilisations(day, ports).values(), default=0)

    def utilisations(self, day, ports=None):
        used = defaultdict(float)
        for ends, load, capacity in day.directions():
            added = ports[day.year][ends] * self._own(ends, "port_gbps") if ports else 0
            used[ends] = max(used[ends], load / (capacity + added))
        return used

    def limit(self, day):
        return self.scenario.utilisation_limit if day.is_intact else self.scenario.failure_limit

    def holds(self, caches, ports, factors):
        days = (day for _, day in self._each_day(caches, factors, ports))
        return all(
            used <= self.limit(day) * (1 + 1e-9)
            for day in days
            for used in self.utilisations(day, ports).values()
        )

    def ports(self, days):
        """For each year, those that each link has by then."""
        ports = [Counter() for _ in self.years]
        for day in days.values():
            for ends, load, capacity in day.directions():
                needed = math.ceil(
                    (load / self.limit(day) - capacity) / self._own(ends, "port_gbps") - 1e-9
                )
                for later in ports[day.year :]:
                    later[ends] = max(later[ends], needed)
        for day in days.values() if "circuit" in self.scenario.protect else ():
            for ends, load, capacity in day.directions() if day.is_intact else ():
                short = load / self.scenario.failure_limit - capacity
                needed = math.ceil(short / self._own(ends, "port_gbps") - 1e-9) + 1
                for later in ports[day.year :] if ports[day.year][ends] else ():
                    later[ends] = max(later[ends], needed)
        return ports

    def _own(self, ends, key):
        [link] = [k for k in self.scenario.links if (k.source, k.target) == ends]
        return getattr(self.scenario, key) if getattr(link, key) is None else getattr(link, key)

    def spending(self, caches):
        """Each year's, not discounted."""
        scenario, days = self.scenario, self.days(caches)
        existing = Counter(
            (at, number, 0) for number, (_, m) in enumerate(self.models) for at in m.existing
        )
        new = list((Counter(caches) - existing).elements())
        ports = self.ports(days)
        spent = []
        before = 0
        for year in range(len(self.years)):
            bought = [
                (scenario.nodes[at], self.models[model][1]) for at, model, y in new if y <= year
            ]
            sites = {node for node, _ in bought if not node.existing}
            worth = sum(model.cost for _, model in bought)
            worth += sum(scenario.site_cost if n.site_cost is None else n.site_cost for n in sites)
            worth += sum(
                count * self._own(ends, "port_cost") for ends, count in ports[year].items()
            )
            running = (
                sum(model.yearly_cost for _, model in bought)
                + len(sites) * scenario.site_yearly_cost
            )
            running += ports[year].total() * scenario.port_yearly_cost
            running += sum(
                d.transit_cost
                for d in days.values()
                if d.is_intact and (d.year, d.period) == (year, 0)
            )
            spent.append(worth - before + running)
            before = worth
        return spent

    def objective(self, caches):
        if self.scenario.objective != "cost":
            return max(map(self.level, self.days(caches).values()))
        rate = 1 + self.scenario.discount_rate
        return sum(
            spent / rate**years
            for spent, years in zip(self.spending(caches), self.years, strict=True)
        )
