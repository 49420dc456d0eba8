import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.commands import QUICK, runner, table
from tests.networks import BEST_15, ROOT


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("sweep --caches 14", "14 caches serve 30,380 of 31,998 streams; at least 15 are needed"),
        ("sweep --caches 43", "the sites hold at most 42"),
        ("sweep --caches 42..15", "reversed. Write 15..42"),
        ("sweep --caches 1..999999999", "past the limit of 10,000"),
        ("sweep --caches many", "'many' is no count or range"),
        ("sweep --availability 1,90", "shares from 0 to 1"),
        ("sweep --seeds 0", "seeds = 0 is not valid"),
        ("sweep --scenario bornholm-rign", "Did you mean 'bornholm-ring'"),
        ("sweep --scenario absent.toml", "absent.toml: there is no such file"),
        ("sweep --gateways 99", "no node '99'"),
        ("sweep --cache-streams 100", "needs 320 caches of 100 streams"),
        ("sweep --name same", "Two scenarios are named 'same'"),
        ("sweep --backend local --address 127.0.0.1:1", "needs --backend ray"),
        ("evaluate --sites 1,2,x", "no node 'x'"),
        ("report .", "is not a results folder"),
        ("study", "--vary"),
        ("study --vary populaton=4,8", "Did you mean 'population'"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(command, complaint):
    done = runner(command, status=2)
    assert complaint in done.stderr
    assert (done.stderr.count("\n"), done.stdout, list(Path().iterdir())) == (1, "", [])


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "runner", "sweep", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and "Examples" in done.stdout
    assert not imported & {"ray", "numba", "numpy", "polars", "pyarrow", "networkx"}


def test_help_has_the_usual_options_and_help_all_the_rest():
    usual, every = (runner("sweep", flag).stdout for flag in ("--help", "--help-all"))
    assert "--caches" in usual and "--islands" not in usual and usual.count("│ --") < 20
    assert "--islands" in every and "--caches" in every


def test_evaluate_fails_several_things_at_once():
    flags = "evaluate --sites", ",".join(map(str, range(42))), "--fail 25-26 --fail 26–27"
    assert json.loads(runner(*flags, "--json").stdout)["worst_case"] == "link 25–26 and link 26–27"
    assert "3,005 streams go unserved" in runner(*flags, "--fail site:26").stdout


def test_amounts_have_the_currency_that_the_prices_show(write):
    nodes = write("n.csv", "node,streams,site_cost (EUR)\na,5,2\nb,9,2\nc,1,2")
    flags = "--network ring --cache-streams 9 --gateways a --objective cost --link-gbps 1 --sites b"
    flags = "evaluate --port-gbps 1 --port-cost 5 --nodes", nodes, flags
    assert "costs 3 EUR." in runner(*flags).stdout
    assert "costs 3 DKK." in runner(*flags, "--currency DKK").stdout
    assert "EUR, USD" in runner(*flags, "--cache-cost $1").stderr


def test_inspect():
    facts = json.loads(runner("inspect --json").stdout)
    names = ("nodes", "links", "total_streams", "cache_streams", "min_caches")
    assert [facts[name] for name in names] == [42, 42, 31_998, 2170, 15]


def test_inspect_a_network_alone(write):
    shown = runner("inspect --network", write("l.csv", "from,to\na,b\na,b\nb,b\nb,c")).stdout
    for expected in (
        "Parallel links merged: 1",
        "Self-loops dropped: 1",
        "--nodes",
        "--cache-gbps",
    ):
        assert expected in shown


def test_what_was_merged_is_said_wherever_the_scenario_is_used(write):
    links, nodes = write("l.csv", "from,to\na,b\na,b"), write("n.csv", "node,streams\na,1\nb,2")
    flags = ("--cache-streams 3 --metric HOPS --network", links, "--nodes", nodes)
    said = "Parallel links merged: 1, on a–b"
    assert said in runner("evaluate --sites a", *flags).stderr
    assert said in runner("sweep --backend local --no-report --out o", *flags).stderr
    runner("report o")
    assert said in Path("o/report.html").read_text()
    facts = json.loads(runner("inspect --all --json", *flags).stdout)
    assert [node["streams"] for node in facts["nodes_as_read"]] == [1, 2]
    assert "Links as read" in runner("inspect --all", *flags).stdout


def test_evaluate():
    sites = ",".join(map(str, BEST_15["bornholm-ring"]))
    plan = json.loads(runner("evaluate --json --availability 0.9 --sites", sites).stdout)
    assert (plan["max_link_streams"], len(plan["links"]), len(plan["sites"])) == (2559, 42, 15)
    assert max(link["total_gbps"] for link in plan["links"]) == plan["max_link_gbps"]
    assert "6.72 Gb/s (1,159 streams)" in runner("evaluate --sites", sites).stdout


def test_counts_that_cannot_work_are_skipped_with_a_warning():
    done = runner(
        "sweep --caches 13..14,42..44 --seeds 1 --backend local --out o",
        QUICK,
        "--cache-streams 2170",
    )
    assert "skipping 13..14: 14 caches serve" in done.stderr and "skipping 43..44" in done.stderr
    assert table(Path("o"), "runs")["caches"].to_list() == [42]


def test_names_stay_text_and_never_steer_a_path(write):
    nodes = write("n.csv", "node,name,streams\n[bold],[/x] \x1b[31m,5\n../x,:smile:,4\nc,c,0")
    command = (
        "sweep --network ring --name ../../[red]up --cache-streams 9 --backend local --no-report"
    )
    done = runner(command, "--caches 1..3 --seeds 1 --nodes", nodes)
    assert "../../[red]up" in done.stdout and "\x1b" not in done.stdout
    assert "[bold] ([/x] \ufffd[31m), ../x (:smile:)" in done.stdout
    assert "no gateways, so only availability 1" in done.stderr
    [folder] = Path("outputs").iterdir()
    assert folder.name.startswith("red-up-")
    assert table(folder, "tradeoff")["max_link_streams"].to_list() == [4, 0, 0]


@pytest.mark.parametrize(("job", "runs"), [("thesis", 30), ("quick", 4), ("own-network", 5)])
def test_the_shipped_jobs_run_with_flags_overriding_them(job, runs):
    flags = "--seeds 1 --generations 1 --no-bounds --no-report --backend local --out o"
    runner("sweep --job", ROOT / "jobs" / f"{job}.toml", flags)
    assert len(table(Path("o"), "runs")) == runs
    search = json.loads(Path("o/manifest.json").read_text())["settings"]["search"]
    assert search == ("classic" if job == "thesis" else "memetic")


def test_a_job_file_names_its_own_mistakes(write):
    assert (
        "job.toml: unknown key 'seed'"
        in runner("sweep --job", write("job.toml", "seed = 3"), status=2).stderr
    )
