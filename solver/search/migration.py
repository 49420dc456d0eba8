"""Islands exchanging their best."""

from dataclasses import replace
from functools import reduce

from solver.search.island import Island
from solver.search.population import Population
from solver.search.settings import SearchSettings


def migrate(islands: list[Island], settings: SearchSettings) -> list[Island]:
    """Each island takes in its neighbours' best, in place of its own worst."""
    populations = [island.population for island in islands if island.population is not None]
    if settings.migration == "none" or not 1 < len(populations) == len(islands):
        return islands
    leaving = [population.take(slice(settings.migrants)) for population in populations]
    arrived = []
    for at, island in enumerate(islands):
        senders = (
            [leaving[at - 1]] if settings.migration == "ring" else leaving[:at] + leaving[at + 1 :]
        )
        newcomers = reduce(Population.joined, senders).best(
            settings.population - 1, settings.distinct
        )
        staying = populations[at].take(slice(settings.population - len(newcomers.members)))
        population = staying.joined(newcomers).best(settings.population, settings.distinct)
        arrived.append(replace(island, population=population))
    return arrived
