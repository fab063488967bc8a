"""The configuration in the store, so that a bulletin can be recomputed without its file."""

import json
from contextlib import suppress
from pathlib import Path

from daemon.bulletin.as_of import LATEST, AsOf
from daemon.config.file import Config
from daemon.config.operations import HealthSection
from daemon.config.state import text_at
from daemon.errors import UserError
from daemon.store.database import Store
from daemon.text_files import read_text

KIND = "configuration"
LAST_GOOD_NOTE = "service.configuration"


def put_configuration(store: Store, config: Config, known_s: float) -> bool:
    return bool(store.revise(KIND, {KIND: json.dumps(config.for_store())}, known_s))


def known_configuration(store: Store, as_of: AsOf = LATEST) -> Config | None:
    payload = store.current(KIND, as_of).get(KIND)
    return None if payload is None else Config.model_validate_json(payload)


def last_good(store: Store, path: Path) -> Config | None:
    """So that a bad edit followed by a reboot does not end the watch."""
    content = store.note(LAST_GOOD_NOTE)
    with suppress(UserError, ValueError, TypeError, KeyError):  # it is a secret, and not stored
        url = text_at(read_text(path), "health", "ping_url")
        content["health"]["ping_url"] = HealthSection(ping_url=url).ping_url
    try:
        config = Config.model_validate(content)
    except ValueError:
        return None
    config._folder = path.absolute().parent
    return config
