"""aftertag status"""

from pathlib import Path
from typing import Annotated

import typer


def status(
    config: Annotated[Path, typer.Argument(help="The configuration file.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print what /health gives.")] = False,
) -> None:
    """Report on the daemon. Exits 0 if it is healthy, 1 if degraded, 2 if failing."""
    from daemon.config.state import state_folder_of
    from daemon.service.health.report import LEVELS, REPORT
    from daemon.service.health.status_file import read_status

    report = read_status(state_folder_of(config))
    if as_json:
        print(REPORT.dump_json(report, indent=2).decode())
    else:
        tags = ", ".join(f"{count} {tag}" for tag, count in report.tags.items() if count)
        facts = {
            "sequence": {True: "open", False: "closed", None: None}[report.sequence_open],
            "last bulletin": f"{report.last_bulletin or 'none'}{f' ({tags})' if tags else ''}",
            **{f"{feed} read": time or "never" for feed, time in report.feeds.items()},
            "last copy": report.last_copy,
            "mail waiting": report.mail_pending,
        }
        print(report.status)
        for problem in report.problems:
            print(f"  {problem.name}: {problem.message}")
        for name, fact in facts.items():
            if fact is not None and report.feeds:
                print(f"{name:14} {fact}")
    raise typer.Exit(LEVELS.index(report.status))
