"""The manual's reference against the code, and the manual's links."""

import re
from dataclasses import MISSING, fields

import pytest
import typer.main

import runner
import solver
from runner.analysis.schemas import TABLES
from runner.cli import app
from solver.api.inputs import PRESETS, ModelKeys, ProviderKeys, ScenarioKeys, field_names
from solver.input.readers import link_table, node_table
from tests.networks import ROOT

PAGES = [*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md"), ROOT / "instances/README.md"]
COMMANDS = typer.main.get_command(app).commands


def reference(page):
    return (ROOT / "docs/reference" / page).read_text("utf-8")


def section(text, heading):
    return text.split(f"\n## {heading}\n")[1].split("\n## ")[0]


def quoted(text):
    return set(re.findall(r"`(\w+)`", text))


def rows(text):
    """List the cells of each table row that begins with a name in backticks."""
    lines = re.findall(r"(?m)^\| (.*`.*) \|$", text)
    return [[cell.strip() for cell in line.split("|")] for line in lines]


def names_in_first_column(text):
    return {name for row in rows(text) for name in quoted(row[0])}


def as_flag(key):
    return "--" + key.replace("_", "-")


def flags_of(command):
    return {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}


def test_the_table_of_keys_has_every_key_and_no_other():
    keys = section(reference("keys.md"), "Keys")
    assert names_in_first_column(keys) == set(field_names(ScenarioKeys))


def test_the_tables_of_provider_keys_have_every_key_and_no_other():
    keys = section(reference("keys.md"), "Providers")
    assert names_in_first_column(keys) == {*field_names(ProviderKeys), *field_names(ModelKeys)}


def test_each_keys_row_has_its_default_and_its_choices():
    row_of = {key: row for row in rows(reference("keys.md"))[::-1] for key in quoted(row[0])}
    for key in fields(ScenarioKeys):
        row = row_of[key.name]
        assert set(key.metadata["choices"]) <= quoted(" ".join(row)), key.name
        if key.default is not MISSING and type(key.default) in (int, float, str):
            default = key.default if isinstance(key.default, str) else f"{key.default:g}"
            assert default in re.findall(r"[\w.]+", row[1]), key.name


def test_every_key_but_providers_is_a_flag():
    keys = set(field_names(ScenarioKeys))
    flags = flags_of(COMMANDS["sweep"])
    assert {key for key in keys if as_flag(key) not in flags} == {"providers"}


def test_the_search_settings_are_listed_with_the_figures_of_each_preset():
    text = reference("search.md")
    assert set(field_names(solver.SearchSettings)) - {"search"} <= quoted(text)
    for names, *figures, _ in rows(section(text, "Settings"))[1:]:
        for preset, cell in zip(PRESETS, figures, strict=True):
            settings = solver.SearchSettings(search=preset)
            values = [getattr(settings, name) for name in re.findall(r"`(\w+)`", names)]
            if type(values[0]) in (int, float):
                assert cell == ", ".join(f"{value:,g}" for value in values), names


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_of_a_command_is_explained(name):
    keys = (*field_names(ScenarioKeys), *field_names(solver.SearchSettings))
    elsewhere = set(map(as_flag, keys))
    explained = set(re.findall(r"--[a-z-]+", reference("commands.md")))
    assert re.search(rf"(?m)^## .*\b{name}\b", reference("commands.md"))
    for parameter in COMMANDS[name].params:
        flags = {*parameter.opts, *parameter.secondary_opts}
        if parameter.opts[0].startswith("--"):
            assert flags & (explained | elsewhere), flags


def test_every_flag_that_the_manual_gives_to_runner_exists():
    for page in PAGES:
        for name, rest in re.findall(r"(?:runner|run\.py) ([a-z-]+)( [^`#\n]*)", page.read_text()):
            if name in COMMANDS:
                given = set(re.findall(r" (--[a-z-]+)", rest))
                assert given <= flags_of(COMMANDS[name]) | {"--help"}, (page, rest)


@pytest.mark.parametrize(("heading", "reader"), [("Node", node_table), ("Link", link_table)])
def test_the_input_tables_have_every_column_and_no_other(heading, reader):
    listed = section(reference("files.md"), f"{heading} table")
    assert names_in_first_column(listed) == set(reader.COLUMNS)


@pytest.mark.parametrize("table", TABLES)
def test_every_column_of_the_results_is_named(table):
    key, rest = TABLES[table]
    assert {table, *key, *rest} <= quoted(reference("tables.md"))


def test_every_public_name_is_in_the_manual():
    text = reference("api.md") + (ROOT / "docs/how-to/python.md").read_text("utf-8")
    assert {*solver.__all__, *runner.__all__} <= set(re.findall(r"`(?:runner\.)?(\w+)", text))


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_leads_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text("utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors_of(target), link
