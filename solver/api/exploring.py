"""This module has what the explorer needs beside `work`: edits, outages, and figures by link."""

from solver.input.loading.pinning import with_pins
from solver.input.scenario.pins import pin_in_words, unmet_pins
from solver.input.scenario.placements import caches_of, new_among
from solver.input.scenario.providers import Cache
from solver.model.flows import CACHED, FETCHED
from solver.model.outcome import Outcome
from solver.planning.evaluation import plan_for, problem_of
from solver.questions.alternatives import alternatives
from solver.questions.edits import LinkEdit, weight_of, with_demand, with_links
from solver.questions.examination import link_figures, users_of
from solver.questions.outage import Outage, outage_of
from solver.questions.risk import highest_link

__all__ = [
    "CACHED",
    "FETCHED",
    "Cache",
    "LinkEdit",
    "Outage",
    "Outcome",
    "alternatives",
    "caches_of",
    "highest_link",
    "link_figures",
    "new_among",
    "outage_of",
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
