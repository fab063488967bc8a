"""An inspectors' file into the store: all of it, or its good rows with the rest set aside."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from daemon.errors import UserError
from daemon.intake.findings import record_findings, refusal
from daemon.intake.holding import held_back
from daemon.intake.office import Office
from daemon.intake.rejects import require_new, write_rejects
from daemon.intake.sentences import for_the_desk
from daemon.intake.which_building import of_another, placed, renumbered
from daemon.readers.inspection_columns import PLAN_STOP
from daemon.readers.inspection_sheets import Ignored
from daemon.readers.inspections import InspectionFile, Report, read_inspection_file
from daemon.store.answers import Remark
from daemon.times import iso
from structures.evidence.findings import Finding, Selection

NOTHING_RECORDED = "Nothing was recorded."


@dataclass(frozen=True)
class Outcome:
    """`problems` is empty if every row was taken. `cautions` are among what is `said`."""

    said: tuple[str, ...]
    problems: tuple[str, ...] = ()
    good_rows: int = 0
    recorded: int = 0
    cautions: tuple[str, ...] = ()

    @property
    def remarks(self) -> tuple[Remark, ...]:
        """For the desk's journal, the problems first."""
        return tuple(map(for_the_desk, (*self.problems, *self.said)))


def import_file(
    office: Office,
    path: Path,
    now_s: float,
    *,
    author: str | None,
    selection: Selection | None,
    ignored: Ignored,
    rejects: Path | None,
    dry_run: bool,
    partly: bool = False,
    review: Callable[[Sequence[Report]], None] | None = None,
    clock: Callable[[], float] | None = None,
) -> Outcome:
    """With `rejects` or `partly`, bad rows do not keep the good ones out.

    `review` may find more mistakes in the rows, before any is recorded.
    """
    if rejects:
        require_new(rejects)
    file = _checked(office, path, now_s, author, ignored)
    if review:
        review(file.reports)
    mistakes = file.mistakes()
    if mistakes and not (rejects or partly):
        remedy = "To record the good rows and set the others aside, add --rejects FILE."
        return Outcome(file.account, (*mistakes, f"{NOTHING_RECORDED} {remedy}"))
    held = {
        report: f"Held back with {cause.place}, which may be a worse report of this structure."
        for report, cause in held_back(file.reports, office.structures).items()
    }
    reasons = {
        report: reason
        for report in file.reports
        if (reason := held.get(report) or " ".join(report.mistakes))
    }
    # Written first, so that no row is recorded unless the others have been kept.
    if rejects and reasons and not dry_run:
        write_rejects(rejects, reasons, author, selection)
    good = [report for report in file.reports if report not in reasons]
    named = office.uniquely_named
    receipt = record_findings(
        office,
        [f for report in good for f in placed(office, report, named)],
        now_s,
        selections=[report.selection or selection for report in good for _ in report.findings],
        dry_run=dry_run,
        from_sheet=True,
        author_assumed=any(report.author_assumed for report in good),
        clock=clock,
    )
    said = (*file.account, *(_as_read(good) if dry_run else ()), *receipt.lines())
    if not reasons:
        return Outcome(said, (), len(good), len(receipt.new), receipt.cautions)
    summary = f"Rows not recorded: {len(reasons)} of {len(file.reports)}. " + (
        f"They {'would be' if dry_run else 'are'} in {rejects}. Mend it, and import it with --file."
        if rejects
        else "Mend them, and send the whole file again."
    )
    problems = (*mistakes, *(f"{r.place}: {why}" for r, why in held.items()), summary)
    return Outcome(said, problems, len(good), len(receipt.new), receipt.cautions)


def described(finding: Finding) -> str:
    parts = [
        finding.damage_grade is not None and f"grade D{finding.damage_grade}",
        finding.residual_drift is not None and f"drift {100 * finding.residual_drift:g} %",
        finding.repaired and "repaired",
        finding.verdict and f"verdict {finding.verdict}",
        finding.note and f"note {finding.note!r}",
    ]
    seen = f"{finding.structure_id} at {iso(finding.time_s)}, by {finding.author}"
    return f"{seen}: {', '.join(part for part in parts if part)}"


def _checked(
    office: Office, path: Path, now_s: float, author: str | None, ignored: Ignored
) -> InspectionFile:
    """With the store's objections among each row's mistakes."""
    format, zone = office.config.inspections, office.config.field_timezones[0]
    try:
        file = read_inspection_file(
            path,
            format,
            office.structures,
            author,
            local_zone=zone,
            ignored=ignored,
            planned_ids=office.planned_ids,
        )
    except UserError as error:
        raise UserError(f"{error}\n{NOTHING_RECORDED}") from None
    stops = {each.label: each for each in office.planned}
    for report in file.reports:
        if report.findings and (mismatch := of_another(office, report)):
            report.row.fail(mismatch)
        planned = stops.get(report.row.text(PLAN_STOP))
        if problem := renumbered(office, planned, report.row.text("id")):
            report.row.fail(problem)
        if problem := next(filter(None, (refusal(office, f, now_s) for f in report.findings)), ""):
            report.row.fail(problem)
    return file


def _as_read(reports: list[Report]) -> list[str]:
    return [f"{r.place}: {described(finding)}" for r in reports for finding in r.findings]
