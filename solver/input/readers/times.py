"""This module finds and reads the columns that say when a row was measured."""

import re

from solver.common.numbers import readings
from solver.input.readers.columns import plain
from solver.input.readers.table import Record, Table

_HEADER = re.compile(
    r"(sample|poll|start|end|interval|unix|local)?"
    r"(time|timestamp|date|datetime|ts|clock|epoch|hour|day|weekday|week|month|interval|bucket"
    r"|sample|zeit|zeitstempel|datum|tid|dato)(start|end|utc|gmt|cet|cest|local|s|ms)?"
)
# With one of these words in its header, a column's times are not those of the samples.
_OF_SOMETHING_ELSE = re.compile("peak|max|busy|last|updated|created|install|changed")
_TIME_OF_DAY = re.compile(r"([\d./-]{6,10}[ T])?\d?\d:\d\d(:[\d.]+)? ?(Z|[A-Z]{2,4}|[+-][\d:]+)?")
_STATISTIC = re.compile(
    r"(grand|sub)?(total|sum)s?|max(imum)?|min(imum)?|av(era)?ge?|mean|median|peak|last|count"
    r"|p?\d\d(th)?(percentile|ile)|p\d\d|\d\dth"
)
_ROWS_TO_TELL_TIMES = 20  # This many of a column's first cells show whether it holds times.


def time_columns(table: Table) -> list[str]:
    """List the unused headers whose columns hold times, going by those or by their first cells."""
    return [header for header in table.unused if _is_time(table, header)]


def _is_time(table: Table, header: str) -> bool:
    if _HEADER.fullmatch(plain(header)):
        return True
    cells = [record.extra_text(header) for record in table.records[:_ROWS_TO_TELL_TIMES]]
    times = [cell for cell in cells if cell and not _is_statistic(cell)]
    has_times = bool(times) and all(map(_TIME_OF_DAY.fullmatch, times))
    return has_times and not _OF_SOMETHING_ELSE.search(plain(header))


def _is_statistic(text: str) -> bool:
    return bool(_STATISTIC.fullmatch(plain(text)))


def statistics_among(table: Table) -> list[Record]:
    """List the rows that have a word such as "Max" or "Average" for their time, unless all do."""
    times = time_columns(table)
    found = [
        record
        for record in table.records
        if any(_is_statistic(record.extra_text(header)) for header in times)
    ]
    return found if len(found) < len(table.records) else []


def moments_of(table: Table, times: list[str]) -> list[str]:
    """Give each row's time. A pivot table writes that only on the first row that has it."""
    latest = dict.fromkeys(times, "")
    moments = []
    for record in table.records:
        for header in times:
            latest[header] = record.extra_text(header) or latest[header]
        moments.append(" ".join(latest.values()).strip())
    return moments


def in_order(moments: list[str]) -> list[str]:
    """Sort times that are numbers or begin with their largest part. Others stay as they come."""
    if all(map(readings, moments)):
        return sorted(moments, key=lambda text: min(readings(text).values()))
    if all(re.match(r"\d{4}-|\d\d:", text) for text in moments):
        return sorted(moments)
    return moments
