"""aftertag hold"""

import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from daemon.errors import UserError


def hold(
    config: Annotated[Path, typer.Argument(help="The configuration file.")],
    starting: Annotated[
        bool | None,
        typer.Option(
            "--start/--release",
            help="Start the hold, or release it once the lost entries are back.",
            show_default=False,
        ),
    ] = None,
    author: Annotated[str, typer.Option(help="Who decided.")] = "",
    reason: Annotated[str, typer.Option(help="Why; for the audit trail.")] = "",
) -> None:
    """Show, start or release the hold after a restore, during which every tag but red is grey."""
    from daemon.intake.office import usable_config
    from daemon.store.database import Store
    from daemon.store.holds import hold_if_restored, is_held, is_untold, put_hold

    _, folder, remarks = usable_config(config)
    for remark in remarks:
        print(remark, file=sys.stderr)
    if starting is None and (author or reason):
        raise UserError("--author and --reason go with --start or --release. Add one of them.")
    if starting is not None and not (author.strip() and reason.strip()):
        raise UserError("Give --author and --reason: they are the audit trail.")
    with Store(folder, create=bool(starting)) as store:
        now_s = time.time()
        hold_if_restored(store, now_s)
        if starting is False and is_untold(store):
            raise UserError(
                "No bulletin has told the readers of the restore yet. Start the daemon, wait for "
                "its bulletin, and release the hold then."
            )
        if starting is not None and starting != is_held(store):
            put_hold(store, starting, author.strip(), reason.strip(), now_s)
        held = is_held(store)
    if held:
        print("Held: every tag but red is grey. Enter the lost entries again, then use --release.")
    else:
        print("Not held: tags follow the evidence in the store.")
