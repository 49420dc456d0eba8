"""Figures and tables as files of their own."""

import codecs
from pathlib import Path

import polars as pl

from runner.analysis.findings import Findings
from runner.analysis.results import Results
from runner.analysis.wording import only_if
from runner.report.charts import charts_of, side_by_side
from runner.report.network_map import map_figure
from runner.report.plan_charts import plan_charts_of
from runner.report.style import save
from runner.store.files import slug, write_atomically


def save_figures(all_findings: list[Findings]) -> Path:
    results = all_findings[0].results
    folder, slugs = results.folder.path / "figures", [slug(s.name) for s in results.scenarios]
    for at, findings in enumerate(all_findings):
        prefix = slugs[at] + only_if(slugs.count(slugs[at]) > 1, f"-{at + 1}")
        for name, figure in (
            charts_of(findings) | plan_charts_of(findings) | {"map": map_figure(findings)}
        ).items():
            save(figure, folder, f"{prefix}-{name}")
    if len(results.scenarios) > 1:
        save(side_by_side(results), folder, "scenarios")
    return folder


def save_csv(results: Results) -> Path:
    folder = results.folder.path / "csv"
    for name, table in results.tables.items():
        flat = table.with_columns(
            pl.col(pl.List(pl.String), pl.List(pl.Int64)).cast(pl.List(pl.String)).list.join("; ")
        )
        # The apostrophe keeps a spreadsheet from running a name as a formula, also one that splits
        # rows at semicolons or tabs, and so pays no heed to our quotes.
        formula = r"""((?:^|[;\t\r\n])[\s"]*)([=+\-@])"""
        inert = flat.with_columns(pl.col(pl.String).str.replace_all(formula, "${1}'${2}"))
        text = inert.write_csv(quote_style="non_numeric")
        write_atomically(folder / f"{name}.csv", codecs.BOM_UTF8 + text.encode())
    return folder
