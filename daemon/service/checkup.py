"""Everything that the daemon depends on, tried once. Nothing is stored."""

import os
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from jinja2 import TemplateSyntaxError

from daemon.bulletin.rows import area_key
from daemon.config.file import Config
from daemon.copies.checkup import checked_second_folder
from daemon.cycle.ground_motion import ground_motion_settings
from daemon.cycle.policy_uses import use_notices
from daemon.cycle.seismicity import seismicity_settings
from daemon.errors import OUT_OF_MEMORY, UserError
from daemon.feeds.catalog import CatalogFeed
from daemon.feeds.failure import FeedError
from daemon.feeds.waveforms import WaveformFeed
from daemon.intake.class_listing import classes_in_use
from daemon.intake.register import read_structures
from daemon.mail.envelope import mime_message
from daemon.mail.queueing import announcements, everyone, unserved_areas
from daemon.mail.transport import MAIL_FOLDER, MailError, TooLargeError, connect
from daemon.publish.maps.shapes import boundaries_of
from daemon.publish.pages.renderer import LOGO_TYPES, environment, logo_uri
from daemon.readers.flatfile import flatfile_account
from daemon.readers.problems import quoted, some_of
from daemon.service.pinging import checked_ping
from structures.models.structure import class_names_in


def findings(
    config: Config, send_test: bool, more: Mapping[str, Callable[[], str]] | None = None
) -> Iterator[tuple[str, bool, str]]:
    """Subject, whether it passed, and what was found. A failure stops no other check."""
    checks: dict[str, Callable[[], str]] = {
        "models": lambda: _models(config),
        "register": lambda: _register(config),
        "catalog": lambda: CatalogFeed(config).check(),
        "records": lambda: WaveformFeed(config).check(),
        **({"flatfile": lambda: _flatfile(config)} if config.records.flatfile else {}),
        "pages": lambda: _pages(config),
        **({"boundaries": lambda: _boundaries(config)} if config.bulletin.boundaries else {}),
        "state": lambda: _state(config),
        "copies": lambda: checked_second_folder(config),
        "ping": lambda: checked_ping(config, send_test),
        **(more or {}),
        "mail": lambda: _test_mail(config) if send_test else _mail(config),
    }
    for subject, check in checks.items():
        try:
            yield subject, True, check()
        except (UserError, FeedError, MailError, TooLargeError) as error:
            yield subject, False, str(error)
        except MemoryError:
            yield subject, False, OUT_OF_MEMORY


def _models(config: Config) -> str:
    seismicity_settings(config)
    ground_motion_settings(config)
    return f"preset {config.preset}, counting shocks from M{config.min_magnitude:.1f}."


def _register(config: Config) -> str:
    reading = read_structures(config)
    if problems := unserved_areas(config, {s.area for s in reading.structures if s.area}):
        raise UserError("\n".join(problems))
    if config.structures is None:
        return "none, so bulletins hold the aftershock forecast alone."
    missed = use_notices(config.tagging, (s.use for s in reading.structures))
    notices = list(map(str, (*reading.notices, *missed)))
    if config.mail.groups and all(group.areas for group in config.mail.groups):
        served = {area_key(area) for group in config.mail.groups for area in group.areas or ()}
        if unmailed := sum(area_key(s.area) not in served for s in reading.structures):
            notices.append(f"Structures in no mail group's areas: {unmailed}.")
    classes = classes_in_use(config, class_names_in(reading.structures))
    summary = " ".join([f"{len(reading.structures)} structures.", *classes, *notices])
    return "\n".join([summary, *reading.account])


def _flatfile(config: Config) -> str:
    return "\n".join(flatfile_account(config.path(config.records.flatfile or ""), config.flatfile))


def _pages(config: Config) -> str:
    section = config.bulletin
    try:
        logo_uri(config)
    except KeyError:
        raise UserError(f"bulletin.logo: give a file ending in {', '.join(LOGO_TYPES)}.") from None
    except (OSError, ValueError) as error:
        raise UserError(f"bulletin.logo cannot be used: {error}") from None
    if section.templates:
        _compile_templates(config, config.path(section.templates))
    return f"language {section.language}, local times in {config.local_timezone}."


def _boundaries(config: Config) -> str:
    areas = frozenset(s.area for s in read_structures(config).structures if s.area)
    found = boundaries_of(config, areas)
    lacking = sorted(quoted(area) for area in areas if area_key(area) not in found)
    return f"found for {len(found)} areas." + f" None for {some_of(lacking)}." * bool(lacking)


def _compile_templates(config: Config, folder: Path) -> None:
    if not folder.is_dir():
        raise UserError(f"bulletin.templates: {folder} is no folder. Check the path.")
    templates = environment(config, config.bulletin.language)
    for path in sorted([*folder.glob("*.html"), *folder.glob("*.txt")]):
        try:
            templates.get_template(path.name)
        except TemplateSyntaxError as error:
            raise UserError(f"{path}, line {error.lineno}: {error.message}") from None
        except (OSError, UnicodeError) as error:
            raise UserError(f"{path}: cannot be read: {error}. Save it as UTF-8.") from None


def _state(config: Config) -> str:
    folder = config.state_folder
    nearest = next(path for path in (folder, *folder.parents) if path.exists())
    if nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK):
        return f"{folder} can be written."
    if config.mail.host or "state" in config.model_fields_set:
        raise UserError(f"{folder} cannot be written. Set `state` to a writable folder.")
    return f"{folder} cannot be written: replay works, but run needs `state` set elsewhere."


def _mail(config: Config) -> str:
    mail = config.mail
    if not mail.host:
        return f"no server is set, so messages go to {config.state_folder / MAIL_FOLDER} as files."
    with connect(config, config.state_folder):
        secured = "without TLS" if mail.security == "none" else "with a verified certificate"
        login = ", and accepts the login" if mail.username else ""
        return f"{mail.host}:{mail.server_port} answers {secured}{login}. Nothing was sent."


def _test_mail(config: Config) -> str:
    refused: dict[str, str] = {}
    with connect(config, config.state_folder) as send:
        for letter, recipients in announcements(config, "test", time.time()):
            refused |= send(mime_message(config, letter, recipients), recipients)
    if refused:
        listed = "; ".join(f"{to}: {reason}" for to, reason in refused.items())
        raise MailError(f"The server refused {listed}. Correct the address under [mail].")
    if not config.mail.host:
        return f"no server is set, so the test was written to {config.state_folder / MAIL_FOLDER}."
    return f"the server accepted a test message for {', '.join(sorted(everyone(config)))}."
