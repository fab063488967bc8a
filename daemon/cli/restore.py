"""aftertag restore"""

import os
import time
from pathlib import Path
from typing import Annotated

import typer

from daemon.errors import UserError


def restore(
    config: Annotated[
        Path, typer.Argument(help="Where the configuration file is, or is to be put back.")
    ],
    source: Annotated[
        Path | None,
        typer.Option(
            "--from",
            help="The second folder, a series or a full copy in it, or a folder made by "
            "`aftertag backup`. Default: backup.folder.",
        ),
    ] = None,
    state: Annotated[
        Path | None,
        typer.Option(help="Another state folder, for the configuration to name."),
    ] = None,
    keep_files: Annotated[
        bool | None,
        typer.Option(
            "--keep-files/--replace-files",
            help="What to do with a file on this host that differs from its copy.",
            show_default=False,
        ),
    ] = None,
) -> None:
    """Bring back the store, the configuration and the register. Exits 1 if some of it is lost."""
    from daemon.copies import restoring
    from daemon.copies.needs import still_needed
    from daemon.service.health.status_file import sole_daemon

    if config.is_dir():
        raise UserError(f"{config} is a folder. Name the file, such as {config / 'aftertag.toml'}.")
    config, source, state = _whole(config), source and _whole(source), state and _whole(state)
    request = restoring.Request(config, source, state, keep_files, time.time(), sole_daemon, print)
    is_whole = restoring.restore(request)
    steps = [
        *still_needed(config),
        "Make sure that the register, the configuration and the flatfile have your latest edits. "
        "Look above for any file that differs from its copy.",
        f"Run `aftertag check {config}`, and start the daemon. It tells every reader, and every "
        "tag but red is grey.",
        "Enter again what was entered after the copies end. If you use the desk, start it, so "
        "that its folder and the teams' phones send their reports again.",
        "Compare with the last mail from before the loss. If a building was red or yellow there "
        "and you cannot find why, give it an override.",
        f"Run `aftertag hold {config} --release --author NAME --reason TEXT`.",
    ]
    print("\nNext:", *(f"{number}. {step}" for number, step in enumerate(steps, 1)), sep="\n")
    raise typer.Exit(0 if is_whole else 1)


def _whole(path: Path) -> Path:
    return Path(os.path.normpath(path.expanduser().absolute()))
