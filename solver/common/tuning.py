"""The numbers that trade time or memory against quality. None of them changes what a plan means.

*Work* counts one node in one case as 1. A limit on work scales with the problem, and unlike a limit
on time it gives the same plan on every machine.
"""

from typing import NamedTuple

# Memory

ROUTE_BYTES = 200_000_000  # Rerouted paths. A protected run on 750 nodes refills this now and then.
TRACED_ARCS = 2**23  # ECMP routes that are kept, arc by arc.
DETOURS = 2**20  # Entries of their table, of which half are used.
ARCS_PER_DETOUR = 16  # Most are short ways round.
EFFECT_VERSIONS = 12  # The pools hold so many effects for each failure, before they start again,
USUAL_EFFECT_LINKS = 64  # if an effect changes about so many links,
KEPT_LINKS = 6_000_000  # and this is not too few.
FULL_POOL = 0.9
SCORE_MEMO = 2**15  # Placements that an island remembers: about what it scores in an epoch.
SETBACK_MEMO = 2**17  # Moves that a walk remembers,
MOVES_PER_PAIR = 4  # though a small network has only about so many for each pair of nodes.

# Solving a change locally

REGION_GROWTH = 1.5  # A region that proves too small grows by at least this factor.
NODES_PER_RESIZED_SITE = 25  # With more sites changed than this allows, solving afresh is quicker.


class Style(NamedTuple):
    """How walks suit an objective."""

    smoothings: tuple[float, ...]  # Of the guide, island by island.
    shortening: int  # Each further case shortens a walk, to at most this part of `local_search`.
    emphasis: float  # The most by which an epoch overrates the busiest channel.
    failures: int  # The most that are scored at every move, for each year.
    patient_work: int  # Past this, waiting for a gain costs more and pays less often,
    impatience: float  # so the wait shortens by this power of the work,
    patience: float  # down to this share of `stall_generations`.
    least_gain: float  # A smaller share of the value does not renew so short a wait.
    stretch_per_cache: float  # Walks grow until they have so many times `local_search` a cache.
    safety_errors: float  # Ports fitted to some draws hold in fewer others, by so many errors.


# One link in one case decides a level, so a few cases will do, and many moves change nothing.
LEVEL_STYLE = Style(
    smoothings=(0.4,),
    shortening=3,
    emphasis=0.3,
    failures=24,
    patient_work=140,
    impatience=2,
    patience=0.35,
    least_gain=0.0,
    stretch_per_cache=0.0,
    safety_errors=0.0,
)
# Every link's worst case decides a cost. No one smoothing leads to the cheapest plan everywhere.
COST_STYLE = Style(
    smoothings=(0.8, 0.6, 0.4, 0.2),
    shortening=1,
    emphasis=0.0,
    failures=128,
    patient_work=800,
    impatience=0.5,
    patience=0.1,
    least_gain=0.008,
    stretch_per_cache=0.1,
    safety_errors=1.0,
)

# Walks

SHORT_WALK_CACHES = 24  # With more caches than this, walks for a cost grow with their square.
HASTY_PATIENCE = 0.25  # With less patience than this, epochs and the search among ties shorten too.
FEWEST_STALL_GENERATIONS = 2
LAST_GENERATIONS = 0.25  # A search is still gaining if this share of its generations, at its end,
TRICKLE = 0.001  # has lowered the value by more than this share.
CARRIED_PATIENCE = 0.5  # A search that goes on from a simpler problem's best has less to find.
FIRST_LOOK = 1  # The generation at which the islands' bests are first compared.
EASY_WALK_SHARE = 0.1  # If every island found the same best alone, walks only make sure of it.
HEAT = 5.0  # How large a setback a walk may accept, before the count of caches is allowed for.
# Where every failure is scored, most are kept from the move before, and a doubtful move is cheap.
EVERY_FAILURE_HEAT = 7.0
EVERY_FAILURE_LEEWAY = 1.0  # Times the heat: a move is given up if it is expected to miss by more.
COOLING = 1 / 7  # A power of the cases. An accepted move is scored on them all, so fewer may be.
LOCAL_MOVE_NODES = 200  # The nearer to this size, the more a move does the same in any placement.
SETBACK_FADING = 0.7  # A move that did much harm is tried again after a few draws.
INTACT_WEIGHT = 0.1  # Of the intact load in the guide, which tells apart plans that tie at worst.
PORT_SMOOTHING = 0.3  # × the smoothing: the most of a port that the guide leaves uncounted.
UNCONGESTED_WEIGHT = 0.1  # Of a flow over no full link, beside one over a single full link.
UNSERVED_POWER = 24.0  # Of what is past `max_unserved`. With a billion streams, it is still finite.
UNSERVED_TIE_POWER = 4.0  # Of all that is unserved, in a search among ties.
HINT_STEPS = 12  # A walk that finds no new best renews its hints after one in so many moves.

# Moves

EVEN_CHANCE = 0.5  # For a choice between two ways, of which neither was seen to do better.
NEAREST_SITE_SHARE = 0.5  # A move to a site takes the nearest so often, or else looks further.
JOINING_SHARE = 0.75  # Of the providers, those that get a cache at a new site.
AT_A_SITE_SHARE = 0.8  # Of caches that are added with no hint. Elsewhere they must pay for a site.
MAKING_UP_SHARE = 0.75  # A change of model so often keeps the site's room about the same.
WITH_ITS_SITE_SHARE = 0.15  # A change of year so often takes the whole site along,
TRADING_SHARE = 0.4  # or else so often moves another cache the other way.
REACH = 16  # A nearby move goes to one of about so many nearest nodes.
LENDERS_ASKED = 6  # The idlest of so many caches is moved or dropped.
BORROWING_SHARE = 0.4  # Of relieving moves, those that take an idle cache and not the sender's.
ON_THE_NODE_SHARE = 0.8  # The rest go next door, where they may serve two nodes.
HYPERMUTATED_SHARE = 0.1  # As in the thesis.
START_SPREAD = (0.6, 1.4)  # Of a free count's first plans, around what serves the demand.
GREEDY_SPREAD = (1.1, 1.6)  # The same for greedy ones. Caches that are seldom full do best.
GREEDY_NOISE = (0.85, 1.15)  # Each greedy plan sees each node's demand multiplied by so much.

# Checking a search's favourite on every case

CHECK_SHARE = 0.25  # Of the cases that an epoch has scored, how many more may go to checks.
CHECKS_PER_GENERATION = 3
NEARLY_FULL = 0.9  # Of its limit. A few moves may make such a link need a port.
COUNTS_KEPT = 64  # A free count keeps a plan for each of so many counts.
CURVE_WORK = 20_000_000  # Working those plans out in full may take so much,
FEWEST_CURVE_COUNTS = 3  # but the counts next to the cheapest are always given.

# Draws

USUAL_DRAWS = 1000  # These give a share to within 1.4 points at 95%.
PLANNING_DRAW_WORK = 2_500_000
FEWEST_MISSES = 10  # The draws beyond the confidence, without which its quantile is a guess.
MOST_CONFIDENCE = 0.998
UNCANCELLED_ERROR = 0.5  # The share of a node's error by which the padded forecast raises it.
DRAW_SEARCH_WORK = 30_000_000  # Of one check. A search on the draws themselves needs dozens.
DRAWS_PER_PART = 25  # A check or a test is shared among workers in parts of so many draws.
TESTING_DRAW_WORK = 30_000_000
FEWEST_TESTING_DRAWS = 20
PROMISE_TESTING_DRAWS = 400  # With a forecast error, the share is a promise: to within 2.2 points.
STEERING_WORK = 1000  # Steering a case takes about so many times as long as a rule.

# Programmes

SIMPLEX_STEPS = 200_000  # Of a linear programme. None needs so many, unless it goes in circles.
WIDEST = 1e6  # Beside the narrowest link. A wider one would ruin the tolerances, and never binds.
BOUND_TREE_WORK = 40_000_000  # Branches × flows squared.
COST_TREE_SHARE = 0.01  # With ports and sites to branch on too, a branch costs far more.
ROUTED_BOUND_PAIRS = 4_000  # Up to so many nodes × sites, a cost's bound keeps to the true paths.
ROUTED_BOUND_BRANCHES = 300  # That bound then takes a few seconds.
LEVEL_TREE_SHARE = 0.1  # For each of the fixed levels that a large network's bound tries.
BOUND_FLOWS = 500  # Links × cases. More cases slow a bound more than they raise it,
BOUND_FAILURES = 8  # and so do more failures than this.
FREE_LEVEL_FLOWS = 100  # Up to here the relaxation solves quickly with the level as a variable.
RELAXATION_FLOWS = 1_500  # Past this not even its root solves in seconds.
LEVEL_TRIAL_WORK = 4_000  # Links × the levels that are tried.
LEVEL_TRIALS = (3, 10)  # The fewest and the most levels that are tried.
LARGEST_SET = 80  # Larger sets of nodes raised no bound,
SET_ROUNDS = 60  # and nor did more rounds of growing them.
IDLE_SET_ROUNDS = 3  # A set that has not bound for more rounds than this is dropped.
SET_NOISE = 0.1  # In caches, so that each round grows other sets.

# Proofs. A *step* of the exact search takes about as long as one unit of work.

MOST_NODES_FOR_SETS = 120  # Their number grows with the square, and few such trees can be finished.
LARGEST_GROWN_SET = 12
PROBES = 400  # Random descents, from which a tree's size is guessed.
CASES_TO_RULE_OUT = 3  # About so many are scored before a placement is seen to be too high.
STEPS_PER_CHECK = 20_000  # What a check on every case costs beside its work, in Python.
QUICK_PROOF_STEPS = 4_000_000  # A run tries a proof that looks no larger than this,
QUICK_PROOF_LEEWAY = 10  # and gives up at so many times that. Checks are not part of the guess.
SUBTREE_STEPS = 10_000_000  # About a second.
QUICK_WINDOW = (16, 2_000)  # The nodes of a sweep's window, and the branches that it may take.
LONG_WINDOW = (24, 5_000)  # The same for `prove`.

# Steering

ROUNDING_BRANCHES = 200  # For the programme that rounds flows to whole streams.
ROUNDING_LEEWAY = 2  # A flow may move so many streams beyond rounding.
EXACT_ROUNDING_PAIRS = 60  # With so few nodes × sites, the rounding may use any flow.
STEERED_ENUMERATION = 100  # A programme costs at least as much as so many evaluations of a rule.
SOLVES_PER_GENERATION = 10  # So many programmes count as one generation.
SOLVES_PER_BRANCH = 5  # On a large network a generation has branches, which workers can share.
MOST_BRANCHES = 4
BRANCH_WORK = 8_000  # Nodes squared, for each branch that is worth sending to another worker.
CUTS_KEPT = 1000
SUSPECT_CASES = 12  # The failures that a placement is steered for before all the others.
ROUNDED_PLANS = 10  # So many of the best placements are rounded before one is chosen.
PROPOSAL_ATTEMPTS = 20  # Walks that look for a placement which no cut rules out.
PROPOSAL_STEPS = 200  # Of each such walk, for each cache.
PROPOSAL_GAIN = 1e-4  # A smaller one is lost in rounding.
FAR_SHARE = 0.3  # Of a proposal's moves, those that may go anywhere.
PORT_ROUNDS = 25  # Of choosing ports and then steering for them.
PORT_BRANCHES = 200  # For each round's programme.
REGION_SITES = 60  # Of a region that is placed afresh. They are shared out among the cases.
REGION_FAILURES = 3  # The hardest failures, for which a region's programme plans too.
REGION_PAIRS = 4_000  # The nodes × sites of a region's programme, over all its cases.
SITES_PER_NODE = 10  # Each node may use at least so many of its nearest sites.
REGION_TREE_WORK = 1.2e9  # Branches × flows squared.
FEWEST_REGION_BRANCHES = 300
MOST_REGION_BRANCHES = 10_000
REGION_PATIENCE = 3  # The search ends after so many regions in a row that gain nothing.

# Questions about a plan

GREEDY_WORK = 100_000  # Nodes × sites tried for each cache.
ALTERNATIVES_TRIED = 150  # A site's best other place is among its nearest.
ALTERNATIVES_WORK = 60_000_000  # With no limit, a large protected report takes many minutes.
ALTERNATIVES_DRAW_WORK = 200_000_000  # Checking each of those places on every draw.
STEERED_WHAT_IF_WORK = 20_000  # Each steered case takes a programme, so the mildest are left out,
FEWEST_STEERED_CASES = 30  # but never so many that fewer than these remain.
CASES_SHOWN = 1_500  # More would make the report too large to mail.
EXACT_ROLLOUT_WORK = 6_000_000  # Up to so much for all subsets of a plan, every order is weighed.
EXACT_STEERED_ROLLOUT_WORK = 50_000  # The same with steering.
ROLLOUT_BEAM_WORK = 10_000_000  # Past those, the most promising orders are followed for so much.
PERCENTS_SCANNED = 1000  # Growth beyond this is found by bisection.
WORTH_SENDING_SECONDS = 0.03  # A shorter epoch costs more to send to a worker than to run.
