"""These are the settings of a search. `search` picks a preset, and any setting overrides it."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from solver.common.errors import InputError
from solver.common.fields import check_fields, option, without_defaults

FROM_PRESET: Any = None  # The default of a setting that the preset fills in.
PRESETS: dict[str, dict[str, Any]] = {
    "memetic": {
        "islands": 4,
        "population": 8,
        "elites": 4,
        "start": "demand",
        "crossover": "region",
        "crossover_fraction": 0.75,
        "local_search": 250,
        "distinct": True,
        "enumerate_up_to": 20_000,
        "migration_interval": 10,
        "generations": 300,
        "stall_generations": 90,
        "agreed_generations": 20,
    },
    "classic": {
        "islands": 1,
        "population": 400,
        "elites": 20,
        "start": "random",
        "crossover": "exchange",
        "crossover_fraction": 0.6,
        "local_search": 0,
        "distinct": False,
        "enumerate_up_to": 0,
        "migration_interval": 25,
        "generations": 300,
        "stall_generations": 50,
        "agreed_generations": 50,
    },
}
# The settings that format 1 of the results folder had. They are stored even at their defaults.
_FIRST_SETTINGS = {
    "search",
    "islands",
    "population",
    "elites",
    "start",
    "selection",
    "scaling",
    "mutation",
    "tournament_size",
    "truncation_fraction",
    "crossover",
    "crossover_fraction",
    "distinct",
    "max_interchanges",
    "interchange_alpha",
    "local_search",
    "enumerate_up_to",
    "migration",
    "migration_interval",
    "migrants",
    "generations",
    "stall_generations",
    "agreed_generations",
    "max_evaluations",
    "time_limit",
    "stall_time",
    "target_load",
}


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    """These settings say how `solve` searches, and when it stops.

    Args:
        search: The preset that gives the other settings their defaults: "memetic" or "classic".
        **settings: Any of the fields below. `runner sweep --help` describes each.

    Raises:
        InputError: If a setting is out of range, or does not suit the population.

    Example:
        >>> import solver
        >>> solver.SearchSettings(search="classic", time_limit=10).local_search
        0
    """

    search: Literal["memetic", "classic"] = option("memetic", "Our search, or the thesis's.")
    islands: int = option(FROM_PRESET, "Populations per run.", ge=1, le=1024)
    population: int = option(FROM_PRESET, "Placements per island.", ge=2, le=20_000)
    elites: int = option(FROM_PRESET, "The best, which survive each generation.", ge=0)
    start: Literal["demand", "random"] = option(FROM_PRESET, "How first placements are drawn.")
    selection: Literal["roulette", "universal", "tournament", "truncation"] = option(
        "roulette", "How parents are chosen."
    )
    scaling: Literal["rank", "proportional"] = option("rank", "Weights for roulette and universal.")
    tournament_size: int = option(4, "Entrants per tournament.", ge=1, le=1000)
    truncation_fraction: float = option(
        0.4, "Share that may breed under truncation.", measure="share", gt=0, le=1
    )
    crossover: Literal["region", "exchange"] = option(FROM_PRESET, "How two parents are combined.")
    crossover_fraction: float = option(
        FROM_PRESET,
        "Share of children from crossover; the rest are mutants.",
        measure="share",
        ge=0,
        le=1,
    )
    mutation: Literal["interchange", "multiple-interchange", "hypermutation"] = option(
        "multiple-interchange", "How a mutant is made."
    )
    max_interchanges: int = option(3, "Most caches that multiple interchange moves.", ge=1, le=1000)
    interchange_alpha: float = option(1.0, "Moving j caches has weight 1/j^alpha.", ge=0, le=100)
    local_search: int = option(FROM_PRESET, "Moves tried on each child.", ge=0, le=10**6)
    distinct: bool = option(FROM_PRESET, "Keep the best distinct of parents and children.")
    enumerate_up_to: int = option(
        FROM_PRESET, "Try every placement if there are no more than this.", ge=0, le=10**7
    )
    migration: Literal["ring", "full", "none"] = option("ring", "Which islands send to which.")
    migration_interval: int = option(FROM_PRESET, "Generations between migrations.", ge=1)
    migrants: int = option(1, "Placements that an island sends.", ge=1)
    generations: int = option(FROM_PRESET, "Stop after this many generations.", ge=0)
    stall_generations: int = option(FROM_PRESET, "Stop after so many with no improvement.", ge=1)
    agreed_generations: int = option(
        FROM_PRESET, "The same, if every island found the best on its own.", ge=1
    )
    max_evaluations: int | None = option(None, "Stop a run after scoring so many.", ge=1, le=10**18)
    time_limit: float | None = option(None, "Stop a run after so many seconds of searching.", gt=0)
    stall_time: float | None = option(None, "Stop after so many seconds with no improvement.", gt=0)
    target_load: float | None = option(
        None, "Stop at this objective: streams, or a ratio under utilisation.", ge=0
    )

    def to_dict(self) -> dict[str, Any]:
        """Give the settings as they are stored.

        One that format 1 lacked is left out at its default, so that old folders still fit.
        """
        usual = asdict(SearchSettings(search=self.search))
        later = {name: value for name, value in usual.items() if name not in _FIRST_SETTINGS}
        return without_defaults(asdict(self), later)

    def __post_init__(self) -> None:
        """Fill in the settings that were not given, and check them all."""
        for name, value in self._preset().items():
            if getattr(self, name) is FROM_PRESET:
                object.__setattr__(self, name, value)
        check_fields(self)
        for name in ("elites", "migrants"):
            if getattr(self, name) >= self.population:
                raise InputError(
                    f"{name} = {getattr(self, name)} must be below population = {self.population}."
                )

    def _preset(self) -> dict[str, Any]:
        """Give the preset, fitted to the settings that were given. Those are not yet checked."""
        preset = PRESETS.get(str(self.search).strip().lower(), PRESETS["memetic"])
        if self.elites is FROM_PRESET and str(self.population).isdecimal():
            # In the preset's proportion, so that a smaller population still has children.
            elites = preset["elites"] * int(self.population) // preset["population"]
            preset = preset | {"elites": max(1, elites)}
        if self.stall_generations is not FROM_PRESET:  # Whoever sets the patience means it.
            preset = preset | {"agreed_generations": self.stall_generations}
        return preset
