"""The job that picks up a changed configuration or register, and keeps the last good pair."""

import logging
from contextlib import suppress
from pathlib import Path

from daemon.config.file import Config, load_config
from daemon.copies.named_files import Adopted
from daemon.errors import UserError
from daemon.intake.register import take_in
from daemon.mail.queueing import unserved_areas
from daemon.mail.transport import password_of
from daemon.readers.placed_tables import companions
from daemon.service.job import Job
from daemon.service.shared_state import Fault, SharedState
from daemon.store.configuration import LAST_GOOD_NOTE, last_good
from daemon.store.database import Store, WriteError
from daemon.store.register import known_areas
from daemon.text_files import noting_reads

LOOK_EVERY_S = 1.0
# Some file systems show no sign of an edit.
REREAD_EVERY_S = 3600.0
# What an edit lacks may be a file that was never read, and so is not watched.
RETRY_REFUSED_S = 60.0
NAME = "configuration"

log = logging.getLogger(__name__)


def adopt(
    store: Store, path: Path, now_s: float, marks: dict[Path, object] | None = None
) -> tuple[Config, Adopted]:
    """Takes in the configuration and its register, or raises UserError and changes nothing.

    `marks` gains every other file that was read, such as a model's curve.
    """
    with noting_reads() as read:
        config = load_config(path)
        password_of(config)
        notices = take_in(store, config, now_s)
    if marks is not None:
        known = {each.absolute() for each in marks}
        marks |= {each: _mark_as_read(each, read[each]) for each in read.keys() - known}
    store.set_note(LAST_GOOD_NOTE, config.model_dump(mode="json"))
    for notice in notices:
        log.warning("%s", notice)
    return config, read if config.backup.folder else {}


def starting_point(
    store: Store, path: Path, now_s: float
) -> tuple[Config, Adopted, dict[Path, object], Fault | None]:
    """The configuration to start on, the files read, their marks, and why they were refused."""
    marks = file_marks(path)
    try:
        return *adopt(store, path, now_s, marks), marks, None
    except (UserError, WriteError) as error:
        kept = last_good(store, path)
        if isinstance(error, UserError):
            if kept is None:
                raise
            password_of(kept)
            return kept, {}, marks, refused_edit(error)
        if kept is None:
            raise UserError(f"{store.folder}: {error}. Check its free space.") from None
        # Only a daemon that runs can say that its disk is full. With no marks, it tries again.
        return kept, {}, {}, None


def file_marks(path: Path) -> dict[Path, object]:
    """Changes with the configuration, the files of [structures] or a model near the register."""
    paths = [path]
    try:
        config = load_config(path)
        if config.structures:
            register = config.path(config.structures.source)
            paths += [register, *register.parent.glob("*.toml")]
            paths += config.below(register.parent, "*.toml")
            named = (config.structures.mapping, config.structures.fragility)
            paths += [config.path(name) for name in named if isinstance(name, str)]
            vs30 = [config.path(config.structures.vs30)] if config.structures.vs30 else []
            paths += [*vs30, *(side for main in (register, *vs30) for side in companions(main))]
    except (UserError, OSError):
        pass  # reported when the change is taken in
    return {each: _mark(each) for each in paths}


def have_changed(marks: dict[Path, object]) -> bool:
    return any(_mark(path) != mark for path, mark in marks.items())


class FilesJob(Job):
    name, doing = "files", "reading the configuration"
    level_when_broken = "degraded"

    def __init__(self, shared: SharedState, path: Path, taken: dict[Path, object]) -> None:
        """`taken` are the marks of the files as they were read at start."""
        super().__init__(shared)
        self._path, self._taken, self._seen = path, taken, taken
        self._read_s = self.beat_s
        self._checked: object = None
        self._also = taken.keys() - file_marks(path).keys()
        self._refused = NAME in shared.faults()

    def step(self, store: Store) -> float:
        named = file_marks(self._path)
        marks = {each: _mark(each) for each in self._also} | named
        # A file is read only once it has stood still, so that half of a register is never used.
        settled, self._seen = marks == self._seen, marks
        every_s = RETRY_REFUSED_S if self._refused else REREAD_EVERY_S
        if settled and (marks != self._taken or self.beat_s - self._read_s > every_s):
            read = dict(named)
            self._refused = not self._reload(store, read)
            self._taken, self._read_s = marks if self._refused else read, self.beat_s
            self._also = self._taken.keys() - named.keys()
        if self._checked != self._read_s:
            self._check_areas(store)
            self._checked = self._read_s
        return LOOK_EVERY_S

    def _reload(self, store: Store, marks: dict[Path, object]) -> bool:
        shared = self.shared
        try:
            with shared.adopting:
                config, shared.adopted = adopt(store, self._path, shared.clock.now_s(), marks)
        except UserError as error:
            shared.set_fault(NAME, refused_edit(error))
            return False
        if config != shared.config:
            shared.config = config
            log.info("The new configuration is in force.")
        moved = config.state_folder != shared.folder
        message = (
            f"`state` has changed, but the daemon keeps using {shared.folder}. Stop it, move that "
            "folder to the new place, and start it. Otherwise every finding is lost."
        )
        shared.set_fault(NAME, Fault("degraded", message, "a restart is needed") if moved else None)
        return True

    def _check_areas(self, store: Store) -> None:
        problems = unserved_areas(self.shared.config, known_areas(store))
        fault = Fault("degraded", " ".join(problems), "a mail group has an unknown area")
        self.shared.set_fault("areas", fault if problems else None)


def refused_edit(error: UserError) -> Fault:
    message = f"An edit was refused, and the last good configuration and register stay. {error}"
    return Fault("degraded", message, "an edit was refused")


def _mark(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _mark_as_read(path: Path, content: bytes) -> object:
    """One that no file can have, if it has changed since it was read."""
    mark = _mark(path)
    with suppress(OSError):
        if path.read_bytes() == content:
            return mark
    return "changed"
