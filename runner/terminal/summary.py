"""The findings of a sweep, printed."""

from runner.analysis.findings import Findings, Target
from runner.analysis.results import Results
from runner.terminal.console import out, plain, say, show


def print_findings(results: Results, target: Target | None = None) -> None:
    for scenario in results.scenarios:
        findings = Findings(results, scenario)
        answer = target and findings.answer(target)
        out.rule(plain(scenario.name, "bold"), align="left")
        say(findings.headline(), "bold")
        if answer:
            say(answer, "bold")
        for line in findings.risks():
            say(line)
        show(findings.tradeoff())
        if protection := findings.protection():
            show(protection)
        say()
        for remark in findings.remarks():
            say(remark, "dim")
        if len((levels := findings.availabilities()).rows) > 1:
            show(levels)
        if purchases := findings.purchases():
            show(purchases)
        say()
        say(findings.sites())
        say()
