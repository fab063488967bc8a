"""aftertag inspect"""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from daemon.cli.remarks import warn
from daemon.errors import UserError

_ONE_OR_THE_OTHER = (
    "Give --grade, --drift-percent or --verdict for an inspection, or else --repaired."
)


def inspect(
    config: Annotated[Path, typer.Argument(help="The configuration file.")],
    file: Annotated[Path | None, typer.Option(help="A table of findings.")] = None,
    structure_id: Annotated[str | None, typer.Option("--id", help="The structure.")] = None,
    grade: Annotated[int | None, typer.Option(min=0, max=5, help="EMS-98 damage grade.")] = None,
    drift_percent: Annotated[
        float | None, typer.Option(min=0, max=20, help="Residual drift, in percent.")
    ] = None,
    repaired: Annotated[bool, typer.Option("--repaired", help="Repair is complete.")] = False,
    verdict: Annotated[
        str | None,
        typer.Option(help="Usability: AeDES A to F, or inspected, restricted or unsafe."),
    ] = None,
    author: Annotated[str, typer.Option(help="Who inspected.")] = "",
    when: Annotated[
        str | None,
        typer.Option("--time", help="When it was seen, or now. Default: just before now."),
    ] = None,
    selection: Annotated[
        str | None,
        typer.Option(
            metavar="random|requested",
            help="How it was chosen; with --file, for rows that do not say. "
            "Default: random if it is in a plan, else requested.",
        ),
    ] = None,
    note: Annotated[str, typer.Option(help="Kept in the audit trail.")] = "",
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would be recorded, and write nothing.")
    ] = False,
    rejects: Annotated[
        Path | None,
        typer.Option(help="Record the good rows of --file, and write the rest to this new CSV."),
    ] = None,
    ignore_column: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADING", help="A column of --file with no findings. Repeatable."),
    ] = None,
    ignore_sheet: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A sheet of --file with no findings. Repeatable."),
    ] = None,
    withdraw: Annotated[
        str | None, typer.Option(metavar="KEY", help="Take back a mistaken finding; see --list.")
    ] = None,
    reinstate: Annotated[
        str | None, typer.Option(metavar="KEY", help="Undo the withdrawal of a finding.")
    ] = None,
    show: Annotated[
        bool, typer.Option("--list", help="Print the findings and overrides on record.")
    ] = False,
) -> None:
    """Record one inspection or repair, or a file of them."""
    from daemon.intake import findings as intake
    from daemon.intake.approvals import held_for_approval
    from daemon.intake.audit import audit_trail
    from daemon.intake.inspection_file import described, import_file
    from daemon.intake.office import open_office, usable_config
    from daemon.readers.inspection_sheets import Ignored
    from daemon.readers.inspections import reports_damage, with_verdicts
    from daemon.readers.problems import BadValue, quoted
    from daemon.readers.selections import selection_in
    from daemon.readers.verdicts import parse_verdict
    from daemon.store.database import Store
    from structures.evidence.findings import Finding

    now_s, author = time.time(), author.strip()
    measured = grade is not None or drift_percent is not None
    reported = measured or repaired or verdict is not None
    if file is None and (rejects or ignore_column or ignore_sheet):
        raise UserError("--rejects, --ignore-column and --ignore-sheet go with --file.")
    try:
        chosen = None if selection is None else selection_in(selection)
    except BadValue as error:
        raise UserError(f"--selection {quoted(selection or '')} {error}") from None
    if show:
        if file or reported or chosen:
            raise UserError("--list records nothing. Leave it out to record a finding.")
        print(
            "\n".join(audit_trail(usable_config(config)[1], structure_id))
            or "Nothing is on record."
        )
        return
    if key := withdraw or reinstate:
        flag = "--withdraw" if withdraw else "--reinstate"
        more = file or reported or chosen or dry_run or (withdraw and reinstate)
        if more or not (author and note.strip()):
            raise UserError(f"{flag} takes only --author, and --note to say why.")
        settings, folder, _ = usable_config(config)
        with Store(folder, create=False) as store:
            held = held_for_approval(settings, store, key, bool(withdraw), author, note, now_s)
        if held:
            print(*held.remarks)
            return
        act = intake.withdraw if withdraw else intake.reinstate
        act(folder, key, author, note, now_s)
        print(f"Finding {key} is {'withdrawn' if withdraw else 'reinstated'}.")
        return
    office = open_office(config)
    warn(office.folder, office.remarks)
    if file is not None:
        if structure_id or reported or when or note:
            raise UserError(
                "With --file, the findings come from the file: give only --author and --selection."
            )
        ignored = Ignored(ignore_column or (), ignore_sheet or ())
        outcome = import_file(
            office,
            file,
            now_s,
            author=author or None,
            selection=chosen,
            ignored=ignored,
            rejects=rejects,
            dry_run=dry_run,
            clock=time.time,
        )
        _conclude(outcome.said, outcome.problems, dry_run)
        return
    if structure_id is None or not author:
        raise UserError("Give --id and --author for one finding, or --file for many.")
    verdicts = () if verdict is None else parse_verdict(verdict)
    if not reported or (measured and repaired):
        raise UserError(_ONE_OR_THE_OTHER)
    office.require(structure_id)
    if not when:
        time_s = intake.assumed_time_s(office, now_s)
    elif when == "now":
        time_s = now_s
    else:
        time_s = office.time_s(when, "--time")
    drift = None if drift_percent is None else drift_percent / 100
    findings = with_verdicts(
        Finding(structure_id, time_s, author, grade, drift, repaired, note), verdicts
    )
    if repaired and reports_damage(findings[0]):
        raise UserError(_ONE_OR_THE_OTHER)
    receipt = intake.record_findings(
        office,
        findings,
        now_s,
        selections=[chosen] * len(findings),
        dry_run=dry_run,
        time_assumed=not when,
        clock=time.time,
    )
    _conclude([*(map(described, findings) if dry_run else ()), *receipt.lines()], (), dry_run)


def _conclude(said: Sequence[str], problems: Sequence[str], dry_run: bool) -> None:
    rehearsal = ["This was a dry run: nothing was written."] if dry_run else []
    print("\n".join([*said, *rehearsal]), flush=True)
    if problems:
        raise UserError("\n".join(problems))
