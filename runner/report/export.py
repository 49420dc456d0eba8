"""Save figures and tables as files of their own."""

import codecs
from pathlib import Path

import polars as pl

from runner.analysis.results import Results
from runner.analysis.variants.overview import Overview
from runner.report.charts import charts_of, side_by_side
from runner.report.network_map import map_figure
from runner.report.plan_charts import plan_charts_of
from runner.report.style import save, styled
from runner.report.variant_charts import variant_charts_of
from runner.store.files import slug, write_atomically

# A spreadsheet would run text as a formula from such a place. That includes one that splits rows at
# semicolons or tabs, and so pays no heed to our quotes.
_START_OF_A_FORMULA = r"""((?:^|[;\t\r\n])[\s"]*)([=+\-@])"""


def save_figures(overview: Overview) -> Path:
    """Save every chart and map, and give the folder that has them."""
    every = overview.presented
    folder = every[0].results.folder.path / "figures"
    slugs = [slug(each.scenario.name) for each in every]
    with styled():
        for at, findings in enumerate(every):
            prefix = slugs[at]
            if slugs.count(prefix) > 1:
                prefix += f"-{at + 1}"
            charts = charts_of(findings) | plan_charts_of(findings) | {"map": map_figure(findings)}
            for name, figure in charts.items():
                save(figure, folder, f"{prefix}-{name}")
        for family in overview.families:
            for name, figure in variant_charts_of(family).items():
                save(figure, folder, f"{slug(family.base)}-{slug(name)}")
        if len(every) > 1:
            save(side_by_side(every), folder, "scenarios")
    return folder


def save_csv(results: Results) -> Path:
    """Save every table as a CSV file for spreadsheets, and give the folder that has them."""
    folder = results.folder.path / "csv"
    lists = pl.col(pl.List(pl.String), pl.List(pl.Int64))
    lists_as_text = lists.cast(pl.List(pl.String)).list.join("; ")
    # The apostrophe keeps a name from being run.
    inert_text = pl.col(pl.String).str.replace_all(_START_OF_A_FORMULA, "${1}'${2}")
    for name, table in results.tables.items():
        flat = table.with_columns(lists_as_text)
        text = flat.with_columns(inert_text).write_csv(quote_style="non_numeric")
        write_atomically(folder / f"{name}.csv", codecs.BOM_UTF8 + text.encode())
    return folder
