"""A restore, from the choice of a copy to the store in its place. It only reads the copies."""

import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from pathlib import Path

from daemon.config.state import state_folder_of, text_at
from daemon.copies.choosing import Candidates, chosen, last_known_head
from daemon.copies.layout import MANIFEST_NAME, Series, changes_in, is_marked, series_in
from daemon.copies.own_record import RECORD_NAME, OwnRecord, keep_record
from daemon.copies.placing import Piece, pieces_for, place, require_no_edits, unused, with_state
from daemon.copies.rebuilding import Rebuilt, Tell, rebuild
from daemon.copies.transfer import cause_of, sync_names
from daemon.copies.writer import heads_of
from daemon.errors import UserError
from daemon.store.backup import back_up, is_open_elsewhere
from daemon.store.changes import bulletins_in, entries_in
from daemon.store.database import STORE_NAME, Store, StoreError
from daemon.text_files import read_text
from daemon.times import compact, iso

# A daemon writes its head twice a minute.
MAY_STILL_RUN_S = 120
_SCRATCH = ".restoring-"


@dataclass(frozen=True)
class Request:
    """`alone` keeps any daemon off a state folder, or raises UserError.

    `keep_files` is None if nobody has said what to do with a file that differs from its copy.
    """

    config_path: Path
    source: Path | None
    state: Path | None
    keep_files: bool | None
    now_s: float
    alone: Callable[[Path], AbstractContextManager[object]]
    tell: Tell


def restore(request: Request) -> bool:
    """Returns whether the copies were whole."""
    source = request.source or _configured_source(request.config_path)
    try:
        candidates, only = candidates_in(source, request.config_path)
        if not candidates:
            _from_backup(request, source)
            return True
        is_whole = True
        for series in [series for series in candidates if not series.full_copies()]:
            if (head := candidates.pop(series)) and head.number:
                request.tell(f"{series.folder} has no full copy, so its changes cannot be used.")
                is_whole = False
        while candidates:
            series = chosen(candidates, request.config_path)
            if (was_whole := _from_series(request, series, only)) is not None:
                return is_whole and was_whole
            request.tell(
                f"DAMAGED: {series.folder} has no good full copy. Its own entries are LOST."
            )
            del candidates[series]
            is_whole = False
    except (OSError, StoreError) as error:
        raise UserError(
            f"{getattr(error, 'filename', None) or source}: {cause_of(error)}. The restore is not "
            "finished. Check permissions and free space, and run it again."
        ) from None
    raise UserError(f"{source}: holds no good full copy. Nothing was restored.")


def _configured_source(config_path: Path) -> Path:
    folder = config_path.is_file() and text_at(read_text(config_path), "backup", "folder")
    if not folder:
        raise UserError(f"{config_path} names no backup.folder. Name the copies with --from.")
    return config_path.parent / Path(folder).expanduser()


def candidates_in(source: Path, config_path: Path) -> tuple[Candidates, Path | None]:
    """With the full copy, if `source` is one. There are none in a folder of `aftertag backup`."""
    only = source if source.parent.name == "full" or (source / MANIFEST_NAME).is_file() else None
    inner = source.parent.parent if only else source
    if (inner / "full").is_dir():
        is_marked(inner.parent)
        return {Series(inner): last_known_head(Series(inner))}, only
    if (source / STORE_NAME).is_file():
        return {}, None
    is_marked(source)
    found = {series: last_known_head(series) for series in series_in(source)}
    if not found:
        raise UserError(f"{source}: holds no copies. Check the path, and that it is mounted.")
    name = config_path.is_file() and text_at(read_text(config_path), "name")
    return {s: head for s, head in found.items() if not head or head.name == name} or found, None


def _from_backup(request: Request, source: Path) -> None:
    if not request.config_path.is_file():
        raise UserError(
            f"{request.config_path} does not exist, and {source} holds only a store. Put the "
            "configuration and the register there first."
        )
    state = _state_of(request, {})
    if source.resolve() == state.resolve():
        raise UserError(f"{source} is the state folder itself. Name a backup with --from.")
    with request.alone(state), _scratch_in(state) as scratch:
        back_up(source, Path(scratch))
        _install(request, Path(scratch), state, {}, OwnRecord())


def _from_series(request: Request, series: Series, only: Path | None) -> bool | None:
    """Whether it was whole; None if it has no good full copy."""
    said: list[str] = []
    number = (
        changes_in(only)
        if only
        else max([*series.changes(), *map(changes_in, series.full_copies())])
    )
    pieces = pieces_for(series, number, request.config_path, said.append)
    state = _state_of(request, pieces)
    with request.alone(state), _scratch_in(state) as scratch:
        if request.keep_files is None:
            require_no_edits(pieces, request.config_path)
        request.tell(f"Restoring from {series.folder}.")
        rebuilt = rebuild(series, only, Path(scratch), request.tell)
        if rebuilt is None:
            return None
        for line in said:
            request.tell(line)
        head = last_known_head(series)
        others = heads_of(series.folder.parent, head.name) if head else {}
        passed = {series.id: rebuilt.time_s} | {key: h.time_s for key, h in others.items()}
        _install(request, Path(scratch), state, pieces, OwnRecord(replaces=passed, seen=passed))
    _say_how_recent(request, rebuilt)
    return rebuilt.is_whole and not said


def _state_of(request: Request, pieces: dict[Path, Piece]) -> Path:
    """As asked, or as the file on this host says, or else its copy. The copy is made to agree."""
    path = request.config_path
    copied = pieces.get(path)
    if path.is_file():
        state = state_folder_of(path)
    elif copied:
        state = state_folder_of(path, read_text(copied.source))
    else:
        raise UserError(f"{path}: it has no good copy. Put the configuration there first.")
    is_replaced = copied and not (request.keep_files and path.is_file())
    if request.state and request.state != state and not is_replaced:
        raise UserError(f"{path} stays as it is. Set `state` in it, and leave out --state.")
    state = request.state or state
    if copied:
        pieces[path] = with_state(copied, path, state)
    return state


def _scratch_in(state: Path) -> tempfile.TemporaryDirectory[str]:
    if is_open_elsewhere(state):
        raise UserError(f"{state}: the desk or a command has this store open. Stop it first.")
    for left in state.glob(f"{_SCRATCH}*"):
        shutil.rmtree(left)
    return tempfile.TemporaryDirectory(prefix=_SCRATCH, dir=state)


def _install(
    request: Request, scratch: Path, state: Path, pieces: dict[Path, Piece], record: OwnRecord
) -> None:
    """The store comes last, so a restore that is cut short can simply be run again."""
    Store(scratch).close()  # which refuses one from a newer release
    entries = entries_in(scratch)
    stamp = compact(request.now_s)
    place(pieces, request.config_path.parent, stamp, bool(request.keep_files), request.tell)
    names = (STORE_NAME, f"{STORE_NAME}-wal", f"{STORE_NAME}-shm", "site", RECORD_NAME)
    if old := [state / name for name in names if (state / name).exists()]:
        aside = unused(state / "store", f"before-restore-{stamp}")
        aside.mkdir()
        for path in old:
            _set_aside(path, aside)
        request.tell(f"What was in the state folder is kept in {aside}.")
        _tell_what_it_had(aside, scratch, request.tell)
    (scratch / STORE_NAME).chmod(0o640)
    with (scratch / STORE_NAME).open("rb+") as file:
        os.fsync(file.fileno())
    (scratch / STORE_NAME).rename(state / STORE_NAME)
    sync_names(state)
    keep_record(state, record)  # not before: with it, an empty store would not be held
    request.tell(f"The store is in {state}. Findings and overrides in it: {len(entries)}.")


def _set_aside(path: Path, aside: Path) -> None:
    """A site may be a mount or a link, which a web server follows."""
    if path.is_dir() and (path.is_symlink() or path.is_mount()):
        (aside / path.name).mkdir()
        for child in path.iterdir():
            shutil.move(child, aside / path.name)
    else:
        path.rename(aside / path.name)


def _tell_what_it_had(aside: Path, restored: Path, tell: Tell) -> None:
    with suppress(StoreError):  # it may well be damaged
        if later := bulletins_in(aside) - bulletins_in(restored):
            tell(f"That store has bulletins which the copy LACKS: {len(later)}. Their tags may be")
            tell(f"worse than the restored ones. The last of them is {max(later)}.")
        if more := len(entries_in(aside) - entries_in(restored)):
            tell(f"That store has findings or overrides which the copy LACKS: {more}.")
            tell("Enter them again, or go back to that store by naming its folder with --from.")


def _say_how_recent(request: Request, rebuilt: Rebuilt) -> None:
    request.tell(f"The copies reach to {iso(rebuilt.time_s)}. Later entries are not in them.")
    if abs(request.now_s - rebuilt.time_s) < MAY_STILL_RUN_S:
        request.tell("That is a moment ago. Make sure that the old daemon no longer runs.")
