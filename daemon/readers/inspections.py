"""The rows of an inspectors' file, as findings and finished repairs."""

import difflib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from daemon.config.fields import TableFormat
from daemon.csv_text import from_text
from daemon.errors import UserError
from daemon.readers.dates import WrittenTime, written_time
from daemon.readers.grades import grade_in
from daemon.readers.inspection_columns import (
    ASSUMED_AUTHOR,
    LAYOUT,
    OBSERVATIONS,
    PLAN_STOP,
    REJECTION_HEADINGS,
    USABILITY_HEADINGS,
    WHEN,
    is_plain_finding,
)
from daemon.readers.inspection_sheets import Ignored, survey_file
from daemon.readers.layout import key_of, words_of
from daemon.readers.problems import BadValue, quoted, some_of
from daemon.readers.row import Row
from daemon.readers.selections import selection_in
from daemon.readers.table import Table
from daemon.readers.verdicts import restricts, verdicts_in
from structures.evidence.findings import Finding, Selection, Verdict

NOTHING_IGNORED = Ignored()
_MOST_IDS_TO_COMPARE = 2000
_MOST_UNVISITED_NAMED = 200
_QUESTIONS = frozenset(map(key_of, USABILITY_HEADINGS))
_ANSWERS: dict[str, Verdict] = {"si": "A", "yes": "A", "no": "E"}


@dataclass(frozen=True, eq=False)
class Report:
    """One row, and the findings in it: two for a verdict such as B/F, none if it is unreadable.

    A row with too many cells or too few is not `aligned`: any cell may be under another's heading.
    `selection` is what the row itself says, if anything.
    """

    row: Row
    findings: tuple[Finding, ...] = ()
    written: WrittenTime | None = None
    aligned: bool = True
    author_assumed: bool = False
    selection: Selection | None = None

    @property
    def mistakes(self) -> Sequence[str]:
        return self.row.table.problems.by_line.get(self.row.line, ())

    @property
    def place(self) -> str:
        problems = self.row.table.problems
        return f"{problems.origin}, {problems.place} {self.row.line}"


@dataclass(frozen=True)
class InspectionFile:
    """Every row of data in the file's order, and sentences on what was read and what was not."""

    reports: tuple[Report, ...]
    account: tuple[str, ...]

    def mistakes(self) -> list[str]:
        sheets = dict.fromkeys(report.row.table.problems for report in self.reports)
        return [message for problems in sheets for message in problems.messages()]


def read_inspection_file(
    path: Path,
    format: TableFormat,
    structure_ids: Collection[str],
    default_author: str | None = None,
    *,
    local_zone: str | None = None,
    ignored: Ignored = NOTHING_IGNORED,
    planned_ids: Collection[str] = (),
) -> InspectionFile:
    """Refuses a file of which a sheet or a column may be lost. A bad row keeps its own mistakes.

    `local_zone` is the region's, for times whose zone nobody has named. A row that reports
    nothing is a mistake, unless its building is in a plan and is yet to be visited.
    """
    known = frozenset(structure_ids)
    loosely = {loose_id(identifier): identifier for identifier in sorted(known)}
    survey = survey_file(path, format, known, ignored)
    reports, unvisited = [], []
    for table, rows in survey.tables:
        try:
            if rows and not default_author:
                table.require("author")
            zone = table.zone(*WHEN)
        except UserError as error:
            survey.refusals.append(str(error))
            continue
        for line, cells in rows:
            row = Row(table, line, _as_typed(table, cells))
            if line in table.problems.by_line:
                reports.append(Report(row, aligned=False))
                continue
            if (row.has(PLAN_STOP) or row.text("id") in planned_ids) and _is_unfilled(row):
                unvisited.append(row.text("id") or row.text(PLAN_STOP))
                continue
            if (identifier := row.text("id", required=True)) and identifier not in known:
                row.fail(_unknown_id(identifier, loosely, compare=len(table.problems) < 50))
            reports.append(_report(row, default_author, zone, local_zone))
    _check_order_is_known(reports)
    if unvisited:
        survey.account.append(
            f"Planned buildings with nothing filled in, taken as not visited: {len(unvisited)} "
            f"({some_of(unvisited, _MOST_UNVISITED_NAMED)})."
        )
    file = InspectionFile(tuple(reports), tuple(survey.account))
    if not (reports or unvisited or survey.refusals):
        survey.refusals.append(
            f"{path}: it lists no findings. Add a row for each, below headings such as "
            "id, time, author and damage_grade."
        )
    if survey.refusals:
        raise UserError("\n".join([*file.account, *survey.refusals, *file.mistakes()]))
    return file


def with_verdicts(finding: Finding, verdicts: Sequence[Verdict]) -> tuple[Finding, ...]:
    """A second verdict, which is F, is a finding of its own: a repair does not lift it."""
    if not verdicts:
        return (finding,)
    alone = replace(finding, damage_grade=None, residual_drift=None, repaired=False)
    return replace(finding, verdict=verdicts[0]), *(replace(alone, verdict=v) for v in verdicts[1:])


def reports_damage(finding: Finding) -> bool:
    """Of the kind that a repair puts right."""
    unusable = restricts(finding.verdict) and finding.verdict != "F"
    return bool(finding.damage_grade or finding.residual_drift or unusable)


def parse_finding_time(
    text: str, format: TableFormat, local_zone: str | None = None, *, latest: bool = False
) -> float:
    """A time from the command line, by the same rule as those in a file, unless `latest`."""
    try:
        written = written_time(text, format.date_order, LAYOUT.section)
        return (max if latest else min)(_readings_s(written, format.timezone, local_zone))
    except BadValue as error:
        raise UserError(f"{quoted(text)} {error}") from None


def _readings_s(written: WrittenTime, zone: str | None, local_zone: str | None) -> list[float]:
    """The instants that it can mean. A visit takes the earliest, to cover no later shock."""
    if zone or written.offset_s is not None or not local_zone:
        return [written.in_zone(zone)]
    return [written.in_zone(None), *written.candidates_s(local_zone)]


def _as_typed(table: Table, cells: list[str]) -> list[str]:
    is_ours = REJECTION_HEADINGS[0] in table.header or PLAN_STOP in table
    return [from_text(cell) for cell in cells] if is_ours else cells


def _is_unfilled(row: Row) -> bool:
    """A grade under the wrong heading, or "collapsed" as a note, must not pass for no visit."""
    said = [row.text("time"), row.text("author"), *words_of(row.text("note"))]
    misplaced = any(map(is_plain_finding, said)) or row.text("note") in tuple("012345")
    return not (misplaced or any(map(row.has, OBSERVATIONS)))


def _report(row: Row, author: str | None, zone: str | None, local_zone: str | None) -> Report:
    written, time_s = row.written_time(*WHEN), 0.0
    if written and (zone is None or row.in_zone(written, zone) is not None):
        time_s = min(_readings_s(written, zone, local_zone))
    assumed = _is_author_assumed(row, author)
    author = row.text("author", required=not author) or author or ""
    grade, percent = _grade(row), row.number("residual_drift_percent")
    drift, repaired = None if percent is None else percent / 100, bool(row.flag("repaired"))
    finding = Finding(row.text("id"), time_s, author, grade, drift, repaired, row.text("note"))
    findings, selection = with_verdicts(finding, _verdicts(row)), _selection(row)
    if repaired and reports_damage(findings[0]):
        row.fail(
            "it reports both damage and a finished repair. Give each its own row, with its time."
        )
    if not (repaired or row.bad or any(map(row.has, set(OBSERVATIONS) - {"repaired"}))):
        row.fail(f"it reports nothing. Give one of {', '.join(OBSERVATIONS)}.")
    if row.bad:
        return Report(row)
    return Report(row, findings, written, author_assumed=assumed, selection=selection)


def _is_author_assumed(row: Row, default_author: str | None) -> bool:
    """Whether this row may be on record already under the name of whoever imported it."""
    heading = row.table.heading("author")
    # Release 0.1.0 read only these, and gave the rows under any other heading to --author.
    named = row.text("author") and key_of(heading) in ("author", "inspector", "autore")
    return heading == ASSUMED_AUTHOR or bool(default_author and not named)


def _grade(row: Row) -> int | None:
    try:
        return grade_in(row.text("damage_grade")) if row.has("damage_grade") else None
    except BadValue as error:
        row.fail(f"damage_grade {quoted(row.text('damage_grade'))} {error}")
        return None


def _selection(row: Row) -> Selection | None:
    try:
        return selection_in(row.text("selection")) if row.has("selection") else None
    except BadValue as error:
        row.fail(f"selection {quoted(row.text('selection'))} {error}")
        return None


def _verdicts(row: Row) -> tuple[Verdict, ...]:
    if not row.has("verdict"):
        return ()
    text, heading = row.text("verdict"), key_of(row.table.heading("verdict"))
    is_question = heading.removesuffix("sino").removesuffix("yesno") in _QUESTIONS
    if is_question and "?" not in text and key_of(text) in _ANSWERS:
        return (_ANSWERS[key_of(text)],)
    try:
        return verdicts_in(text)
    except BadValue as error:
        row.fail(f"verdict {quoted(text)} {error}")
        return ()


def _check_order_is_known(reports: Sequence[Report]) -> None:
    """A repair wipes out the damage found before it, so their order must not be a guess."""
    dated = [(report, report.findings[0], report.written) for report in reports if report.written]
    repairs: dict[tuple[str, object], list[tuple[Report, Finding, WrittenTime]]] = {}
    for report, finding, written in dated:
        if finding.repaired:
            day = (finding.structure_id, written.wall.date())
            repairs.setdefault(day, []).append((report, finding, written))
    for report, finding, written in dated:
        if not reports_damage(finding):
            continue
        for other, repair, when in repairs.get((finding.structure_id, written.wall.date()), ()):
            timed = written.has_time_of_day and when.has_time_of_day
            if not timed or repair.time_s == finding.time_s:
                report.row.fail(
                    f"this damage may have been found before or after the repair in "
                    f"{other.place}. Give each its time of day."
                )
                break


def loose_id(identifier: str) -> str:
    """What is left of an id that a spreadsheet or a typist has handled."""
    return identifier.casefold().removesuffix(".0").lstrip("0")


def _unknown_id(identifier: str, loosely: dict[str, str], compare: bool) -> str:
    nearest = [loose_id(identifier)] if loose_id(identifier) in loosely else []
    if not nearest and compare and len(loosely) <= _MOST_IDS_TO_COMPARE:
        nearest = difflib.get_close_matches(loose_id(identifier), loosely, n=1)
    hint = (
        f"Did you mean {loosely[nearest[0]]}?" if nearest else "Correct it, or register it first."
    )
    return f"the id {quoted(identifier)} is not in the register. {hint}"
