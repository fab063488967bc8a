"""The last thing that somebody saw at a structure, as its row of the table has it."""

import math
from dataclasses import dataclass

from daemon.bulletin.columns import Column, Columns
from daemon.bulletin.rows import Row


@dataclass(frozen=True)
class LastFinding:
    """`author` is "" where names are withheld. A bulletin from before findings were shown has
    only the time.

    `caveat` says why it may not be the whole truth: it is of `one_of_several` buildings, an
    earlier and `worse_stands`, or the structure has been `shaken_since`. Or it is "".
    """

    time_s: float
    author: str
    grade: int | None
    residual_drift: float | None
    verdict: str
    repaired: bool
    caveat: str


def last_finding(row: Row) -> LastFinding | None:
    if math.isnan(row.inspected_s):
        return None
    return LastFinding(
        row.inspected_s,
        row.finding_author,
        None if math.isnan(row.finding_grade) else int(row.finding_grade),
        None if math.isnan(row.finding_drift) else row.finding_drift,
        row.finding_verdict,
        row.finding_repaired == 1,
        row.finding_caveat,
    )


def last_findings_in(columns: Columns) -> Column:
    facts = ("author", "grade", "drift", "verdict", "repaired", "caveat")
    return columns.rows("inspected_s", *(f"finding_{fact}" for fact in facts)).map(last_finding)
