"""What the explorer needs beside `work`: edits, outages, and figures by link."""

from solver.loading.pinning import with_pins
from solver.model.flows import CACHED, FETCHED
from solver.model.outcome import Outcome
from solver.planning.evaluation import plan_for, problem_of
from solver.scenario.pins import pin_in_words, unmet_pins
from solver.scenario.placements import caches_of, new_among
from solver.scenario.providers import Cache
from solver.whatif.alternatives import alternatives
from solver.whatif.edits import LinkEdit, weight_of, with_demand, with_links
from solver.whatif.examination import link_figures, users_of
from solver.whatif.outage import Failed, failed
from solver.whatif.risk import highest_link

__all__ = [
    "CACHED",
    "FETCHED",
    "Cache",
    "Failed",
    "LinkEdit",
    "Outcome",
    "alternatives",
    "caches_of",
    "failed",
    "highest_link",
    "link_figures",
    "new_among",
    "pin_in_words",
    "plan_for",
    "problem_of",
    "unmet_pins",
    "users_of",
    "weight_of",
    "with_demand",
    "with_links",
    "with_pins",
]
