"""aftertag check"""

import sys
from pathlib import Path
from typing import Annotated

import typer


def check(
    config: Annotated[Path, typer.Argument(help="The configuration file.")],
    send_test: Annotated[
        bool, typer.Option("--send-test", help="Also mail every recipient a test, and ping.")
    ] = False,
) -> None:
    """Validate the files, the feeds and mail. Sends nothing unless asked. Exits 2 on a problem."""
    from daemon.config.file import load_config

    settings = load_config(config)
    print(f"ok      configuration: {settings.name}", flush=True)

    from daemon.desk.checkup import desk_checks
    from daemon.service.checkup import findings

    failed = False
    for subject, passed, text in findings(settings, send_test, desk_checks(settings)):
        failed |= not passed
        line = f"{'ok' if passed else 'FAILED':7} {subject}: {text}".replace("\n", "\n" + " " * 8)
        print(line, file=sys.stdout if passed else sys.stderr, flush=True)
    raise typer.Exit(2 if failed else 0)
