"""Put the overview of some variants into a few lines and one table."""

from collections import Counter
from collections.abc import Iterator

from runner.analysis.findings import Findings, Target
from runner.analysis.sentences import Line
from runner.analysis.variants.crossing import SAMPLED
from runner.analysis.variants.overview import Family, Safest
from runner.analysis.wording import (
    UNLIMITED,
    Listing,
    caches_in_words,
    counted,
    only_if,
    sites_in_words,
)
from solver.api.inputs import is_past_limit, listing, objective_of

_SITE_ROOM = 120  # A list of sites is cut short past so many letters.
_VARIANTS_NAMED = 3  # A sentence names only so many of the variants that it counts.
_NO_EFFECT = 1e-12  # A key that moves the result by no more than this has no effect.


def lines_about(family: Family, target: Target | None) -> list[Line]:
    """Give the labelled sentences on a family of variants."""
    lines = list(_verdict(family))
    if target:
        lines.append(("Target", _target(family, target)))
    lines.append(("Matters most", _matters_most(family)))
    lines.append(("In every plan", _common_sites(family)))
    lines += [("Least regret", _least_regret(family, each)) for each in family.safest]
    return lines


def left_out_in_words(left_out: Counter[str]) -> list[Line]:
    """Give a line on the pairs of variants that were not crossed, if there are any."""
    parts = [f"{counted(pairs, 'pair')} where {reason}" for reason, pairs in left_out.items()]
    return [("Not crossed", f"{'; '.join(parts)}.")] if parts else []


def table_of(family: Family, room: int = UNLIMITED) -> Listing:
    """List the variants. If they do not all fit, take some evenly from lowest to highest."""
    variants = family.variants
    title = f"The recommended plan of each of {len(variants):,} variants"
    if len(variants) > room:
        ranked = sorted(variants, key=lambda each: each.best["objective"])
        variants = [ranked[round(at * (len(ranked) - 1) / (room - 1))] for at in range(room)]
        title = f"{room} of {len(ranked):,} variants, from the lowest to the highest"
    has_cuts = any(each.best["unserved_share"] for each in variants)
    subject = family.objective.subject.capitalize() if family.objective else "Objective"
    headers = ["Variant", "Caches", subject]
    if has_cuts:
        headers.append("Cut off")
    headers.append("Worst regret")
    return Listing(title, headers, [_row(family, each, has_cuts) for each in variants])


def _row(family: Family, variant: Findings, has_cuts: bool) -> list[str]:
    best = variant.best
    amount = objective_of(variant.scenario).amount
    row = [family.label_of(variant), str(best["caches"]), amount(best["objective"])]
    if has_cuts:
        row.append(f"{best['unserved_share']:.1%}")
    worst = family.worst_regrets.get(variant.scenario.name)
    row.append(_regret_amount(family, *worst) if worst else "–")
    return row


def _regret_amount(family: Family, regret: float, under: str) -> str:
    """Word a regret in the unit of its variant, whose streams may be of another size."""
    return objective_of(family.named[under].scenario).amount(regret)


def _verdict(family: Family) -> Iterator[Line]:
    failing = [
        each
        for each in family.variants
        if each.review.risk.overload or is_past_limit(each.scenario, each.best)
    ]
    if failing:
        passes = "passes a link's limit or max_unserved"
        yield "Verdict", f"DOES NOT HOLD in {_some(family, failing)}. There the plan {passes}."


def _target(family: Family, target: Target) -> str:
    missing = []
    for variant in family.variants:
        _, is_met = variant.meeting(target)
        if not is_met:
            missing.append(variant)
    goal = f"under {target.gbps:g} Gb/s"
    if missing:
        return f"No count stays {goal} in {_some(family, missing)}."
    return f"Every variant has a count that stays {goal}."


def _some(family: Family, variants: list[Findings]) -> str:
    """Count some of a family's variants, and name the first few."""
    names = listing(map(family.label_of, variants), _VARIANTS_NAMED)
    return f"{len(variants):,} of {len(family.variants):,} variants: {names}"


def _matters_most(family: Family) -> str:
    """Say how far each key moves the result, with the strongest first."""
    objective = family.objective
    if objective is None:
        return "The variants minimise different things, so their results are not compared."
    if not family.effects:
        return "No two variants differ in just one key, so no key can be singled out."
    sizes = {
        key: objective.amount(size / objective.per_unit) for key, size in family.effects.items()
    }
    first, *others = sizes
    untold = [key for key in family.keys if key not in sizes]
    caveat = only_if(untold, f" The part of {', '.join(untold)} cannot be told apart.")
    if not any(size > _NO_EFFECT for size in family.effects.values()):
        return f"None: the {objective.subject} does not change with {' or '.join(sizes)}.{caveat}"
    mean = only_if(len(family.keys) > 1, ", on average")
    text = f"{first}: alone it moves the {objective.subject} by {sizes[first]}{mean}"
    for key in others:
        text += f"; {key} by {sizes[key]}"
    return f"{text}.{caveat}"


def _common_sites(family: Family) -> str:
    sites = family.common_sites
    if not sites:
        return "No site."
    names = sites_in_words(family.variants[0].scenario, sites, _SITE_ROOM)
    return f"{counted(len(sites), 'site')}: {names}."


def _least_regret(family: Family, safest: Safest) -> str:
    scope = "every variant"
    if len(safest.among) < len(family.variants):
        first = family.label_of(safest.among[0])
        scope = f"all {len(safest.among)} variants with the network of {first}"
    sample = only_if(safest.is_of_a_sample, f" Only a sample of up to {SAMPLED} plans was tried.")
    if safest.plan is None or safest.under is None:
        return f"No plan that was tried can serve {scope}.{sample}"
    plan = f"The plan for {family.label_of(safest.plan)}, with "
    plan += caches_in_words(safest.plan.best["caches"])
    if safest.regret <= 0:
        return f"{plan}. Under {scope} it does as well as the variant's own plan.{sample}"
    amount = _regret_amount(family, safest.regret, safest.under.scenario.name)
    worst = family.label_of(safest.under)
    return (
        f"{plan}. Under {scope} it is within {amount} of the variant's own plan; "
        f"{worst} is the hardest for it.{sample}"
    )
