"""aftertag backup"""

import time
from pathlib import Path
from typing import Annotated

import typer

from daemon.errors import UserError
from daemon.times import compact


def backup(
    config: Annotated[Path, typer.Argument(help="The configuration file.")],
    out: Annotated[
        Path | None, typer.Option(help="A new folder. Default: backups/TIME in the state folder.")
    ] = None,
    prepare: Annotated[
        bool,
        typer.Option("--prepare", help="Mark backup.folder as the place for the daemon's copies."),
    ] = False,
) -> None:
    """Copy the store, which is safe while the daemon runs. Or prepare the second folder."""
    if prepare:
        from daemon.config.file import load_config
        from daemon.copies.checkup import prepared_second_folder

        if out:
            raise UserError("--prepare takes its folder from [backup]. Leave out --out.")
        print(prepared_second_folder(load_config(config)))
        return
    from daemon.config.state import state_folder_of
    from daemon.store.backup import back_up

    folder = state_folder_of(config)
    out = out or folder / "backups" / compact(time.time())
    print(f"Backed up to {out}; bulletins: {back_up(folder, out)}.")
