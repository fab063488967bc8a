"""The second folder, prepared or tried by an operator."""

import os
import shutil
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from daemon.config.file import Config
from daemon.copies.layout import FORMAT, MARK_NAME, Mark, is_marked, require_mark, write
from daemon.copies.transfer import cause_of
from daemon.copies.writer import heads_of
from daemon.errors import UserError
from daemon.times import iso

PATIENCE_S = 20.0


def prepared_second_folder(config: Config) -> str:
    folder = config.second_folder
    if folder is None:
        raise UserError('No second folder is set. Add [backup] with folder = "/mnt/copies".')

    def prepare() -> str:
        if not folder.is_dir():
            raise UserError(f"backup.folder: {folder} is no folder. Mount it, or make it.")
        if not is_marked(folder):
            write(folder / MARK_NAME, Mark(FORMAT))
            with suppress(OSError):  # not every share has permissions
                (folder / MARK_NAME).chmod(0o644)  # the daemon may be another user
        return _described(config, folder)

    return _in_time(folder, prepare)


def checked_second_folder(config: Config) -> str:
    folder = config.second_folder
    if folder is None:
        return "no backup.folder is set, so every finding would be lost with this host."
    return _in_time(folder, lambda: _described(config, folder))


def _described(config: Config, folder: Path) -> str:
    require_mark(folder)
    if not os.access(folder, os.W_OK | os.X_OK):
        raise UserError(f"backup.folder: {folder} cannot be written. Check its permissions.")
    said = [
        f"{folder} is ready for copies, with {shutil.disk_usage(folder).free / 1e9:.1f} GB free."
    ]
    if times_s := [head.time_s for head in heads_of(folder, config.name).values()]:
        said.append(f"It was last written at {iso(max(times_s))}.")
    state = next(p for p in (config.state_folder, *config.state_folder.parents) if p.exists())
    if state.stat().st_dev == folder.stat().st_dev:
        said.append("It is on the same disk as the store, and would be lost with it.")
    return " ".join(said)


def _in_time(folder: Path, task: Callable[[], str]) -> str:
    """A mount that hangs cannot be interrupted, so its thread is left behind."""
    outcome: list[str | UserError] = []

    def attempt() -> None:
        try:
            outcome.append(task())
        except UserError as error:
            outcome.append(error)
        except OSError as error:
            outcome.append(trouble_with(folder, error))

    thread = threading.Thread(target=attempt, daemon=True)
    thread.start()
    thread.join(PATIENCE_S)
    if not outcome:
        raise UserError(f"backup.folder: {folder} does not answer. Check the mount and its server.")
    if isinstance(outcome[0], UserError):
        raise outcome[0]
    return outcome[0]


def trouble_with(folder: Path, error: OSError) -> UserError:
    return UserError(
        f"{error.filename or folder}: {cause_of(error)}. Check that {folder} is mounted, has free "
        "space, and can be written by this user."
    )
