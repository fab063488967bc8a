"""The configuration's files, back in their places. Whatever is there already is kept."""

import itertools
import json
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

from daemon.config.state import state_folder_of, text_at
from daemon.copies.layout import Listed, Listing, Series, read
from daemon.copies.rebuilding import Tell
from daemon.copies.transfer import digest_of, is_intact, pieces_of, put
from daemon.errors import UserError
from daemon.text_files import read_text

_STATE_LINE = re.compile(r"""(?m)^[ \t]*["']?state["']?[ \t]*=.*""")


@dataclass(frozen=True)
class Piece:
    """`source` is checked. `text` stands in for it, where the configuration had to be edited."""

    source: Path
    listed: Listed
    text: str | None = None


def pieces_for(series: Series, number: int, config_path: Path, tell: Tell) -> dict[Path, Piece]:
    """By their places, the files as they were at that change.

    An older version of a damaged one is not taken: an old register would undo an edit.
    """
    newest = max((n for n in series.listings() if n <= number), default=None)
    listing = None if newest is None else read(Listing, series.listing(newest))
    if listing is None:
        tell(
            "DAMAGED: the list of files cannot be read. Supply the configuration and the register."
        )
        return {}
    pieces = {}
    if listing.configuration not in listing.files:
        tell("The configuration and the register were never copied. Supply their latest versions.")
    for name, listed in listing.files.items():
        own = config_path if name == listing.configuration else config_path.parent / name
        if is_intact(series.file(listed.digest), listed.digest):
            pieces[Path(os.path.normpath(own))] = Piece(series.file(listed.digest), listed)
        else:
            tell(f"DAMAGED: the copy of {own} cannot be read. Supply its latest version yourself.")
    return pieces


def with_state(piece: Piece, config_path: Path, state: Path) -> Piece:
    """The configuration, made to name this state folder."""
    text = read_text(piece.source)
    if os.path.normpath(state_folder_of(config_path, text)) == os.path.normpath(state):
        return piece
    line = f"state = {json.dumps(str(state), ensure_ascii=False)}"
    if text_at(text, "state") is None:
        edited = f"{line}\n{text}"
    else:
        edited = _STATE_LINE.sub(lambda _: line, text, count=1)
    if state_folder_of(config_path, edited) != state:
        raise UserError(f"{config_path}: `state` cannot be rewritten. Restore without --state.")
    listed = replace(piece.listed, digest=digest_of([edited.encode()]))
    return Piece(piece.source, listed, edited)


def require_no_edits(pieces: dict[Path, Piece], config_path: Path) -> None:
    """A file on this host may hold a later correction, or be a starter. Only a person knows."""

    def differs(path: Path, piece: Piece) -> bool:
        if path == config_path:
            here, copy = (
                _STATE_LINE.sub("", read_text(p), 1).split() for p in (path, piece.source)
            )
            return here != copy
        return not is_intact(path, piece.listed.digest)

    own = (p for p in pieces if p.is_relative_to(config_path.parent) and p.exists())
    if edited := [str(path) for path in own if differs(path, pieces[path])]:
        raise UserError(
            f"These files differ from their copies: {', '.join(edited)}. Nothing was restored. If "
            "they are the newer ones, add --keep-files: an older register or flatfile could turn "
            "a red building green. If the copies are right, add --replace-files."
        )


def place(pieces: dict[Path, Piece], home: Path, stamp: str, keep_files: bool, tell: Tell) -> None:
    """A file outside `home`, the configuration's folder, may serve others and is never replaced."""
    written = stayed = 0
    for path, piece in pieces.items():
        if is_intact(path, piece.listed.digest):
            continue
        target, exists = path, path.exists()
        if exists and (keep_files or not path.is_relative_to(home)):
            target = unused(path, f"from-copy-{stamp}")
            tell(f"{path} DIFFERS from its copy, and stays. Compare it with {target.name}.")
            stayed += 1
        elif exists:
            kept = unused(path, f"before-restore-{stamp}")
            path.rename(kept)
            tell(f"{path} differed from its copy. It is kept as {kept.name}.")
        elif not path.is_relative_to(home):
            tell(f"{path} is put back, outside the configuration's folder.")
        target.parent.mkdir(parents=True, exist_ok=True)
        content = pieces_of(piece.source) if piece.text is None else [piece.text.encode()]
        put(target, content, piece.listed.digest)
        target.chmod(piece.listed.mode & 0o666)
        written += target == path
    if pieces:
        same = len(pieces) - written - stayed
        tell(f"Files put back: {written}. Already there: {same}. To be compared: {stayed}.")


def unused(path: Path, ending: str) -> Path:
    names = (f"{path.name}.{ending}{f'-{n}' if n else ''}" for n in itertools.count())
    return next(free for name in names if not (free := path.with_name(name)).exists())
