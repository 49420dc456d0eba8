"""This module describes content providers, the models of cache that they offer, and the caches."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Misses = Literal["client", "cache"]


class CacheModel(NamedTuple):
    """A model is one size of cache. With no `providers`, a scenario's only model has no name."""

    name: str | None
    streams: int
    cost: float
    yearly_cost: float = 0.0
    existing: tuple[int, ...] = ()  # A node's number once for each cache there.


@dataclass(frozen=True, kw_only=True)
class Provider:
    """A provider has some of the demand, and caches that serve only that."""

    name: str | None
    share: float | None = None  # Of each node's demand, unless `streams` gives it node by node.
    streams: tuple[float, ...] = ()
    hit_ratio: float
    misses: Misses = "client"
    gateways: tuple[int, ...]
    growth: float = 0.0
    transit_cost: float = 0.0
    models: tuple[CacheModel, ...] = ()


class Cache(NamedTuple):
    """A cache of a plan goes by the numbers of its node, its model and the year that it arrives."""

    node: int
    model: int = 0
    year: int = 0


class Pin(NamedTuple):
    """A pin is a new cache that every plan must have.

    A model or a year of None is left to the search.
    """

    node: int
    model: int | None
    year: int | None

    def admits(self, other: "Cache | Pin") -> bool:
        """Say whether a cache, or any cache that meets another pin, meets this one."""
        return all(own in (None, theirs) for own, theirs in zip(self, other, strict=True))
