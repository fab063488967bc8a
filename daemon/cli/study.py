"""aftertag study"""

from pathlib import Path
from typing import Annotated

import typer


def study(
    file: Annotated[Path, typer.Argument(help="The study, in TOML.")],
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the result; write files only with --out.")
    ] = False,
    out: Annotated[Path | None, typer.Option(help="Folder for the report.")] = None,
    pool: Annotated[Path | None, typer.Option(help="A folder of records to use.")] = None,
) -> None:
    """Run a gamma, cloud, reoccupancy or lifetime study of one structure."""
    from daemon.study.file import run_study
    from daemon.study.report import write_report

    report = run_study(file, pool)
    if as_json:
        if out:
            write_report(report, out)
        print(report.as_json())
    else:
        page = write_report(report, out or Path(f"{file.stem}-study"))
        print("\n".join([*report.findings, *report.warnings, f"Report: {page.absolute()}"]))
