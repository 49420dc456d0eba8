"""An evaluator's inputs are what it is given, and never changes."""

from solver.common.arrays import Floats, Ints
from solver.common.structs import Struct
from solver.model.demand import Demand
from solver.model.other_traffic import OtherTraffic
from solver.model.ranking import Ranking
from solver.model.routes import Routes


class Inputs(Struct):
    """The inputs are the network, the demand and the models of cache, with amounts in streams.

    Paths and other traffic are worked out when they are first used.
    """

    routes: Routes
    ranking: Ranking
    demand: Demand
    other: OtherTraffic
    cache_streams: Floats  # [model]
    provider_of: Ints  # [model]
    capacity: Floats  # [arc]. NaN if it is not known.
    added: Floats  # [year, arc]: the capacity of the ports bought by then.
    streams_per_gbps: float
    has_fixed_ranks: bool  # Whether nodes keep their intact order of sources after a failure.
