"""Between epochs, the islands exchange their best placements."""

from dataclasses import replace
from functools import reduce

from solver.search.island import Island
from solver.search.population import Population
from solver.search.settings import SearchSettings


def migrate(islands: list[Island], settings: SearchSettings) -> list[Island]:
    """Give each island its neighbours' best, in place of its own worst."""
    populations = [island.population for island in islands if island.population is not None]
    have_all_begun = len(populations) == len(islands)
    if settings.migration == "none" or len(islands) < 2 or not have_all_begun:
        return islands
    leaving = [population.take(slice(settings.migrants)) for population in populations]
    migrated = []
    for number, island in enumerate(islands):
        if settings.migration == "ring":
            arriving = [leaving[number - 1]]
        else:
            arriving = leaving[:number] + leaving[number + 1 :]
        population = _taken_in(populations[number], reduce(Population.joined, arriving), settings)
        migrated.append(replace(island, population=population))
    return migrated


def _taken_in(own: Population, arriving: Population, settings: SearchSettings) -> Population:
    """Make room for the best of those that arrive. At least the island's own best stays."""
    newcomers = arriving.best(settings.population - 1, settings.distinct)
    staying = own.take(slice(settings.population - len(newcomers.members)))
    return staying.joined(newcomers).best(settings.population, settings.distinct)
