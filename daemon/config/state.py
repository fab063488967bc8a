"""The few keys that must be read even from a configuration that is broken."""

import re
import tomllib
from pathlib import Path
from typing import Any

from daemon.text_files import read_text


def text_at(text: str, *keys: str) -> str | None:
    """The text under these tables and this key. In broken TOML, that of the key's first line."""
    found: Any
    try:
        found = tomllib.loads(text)
        for key in keys:
            found = found.get(key) if isinstance(found, dict) else None
    except tomllib.TOMLDecodeError:
        table = "".join(rf"^\s*\[{key}\][^\[]*?" for key in keys[:-1])
        line = re.search(rf"""{table}^\s*{keys[-1]}\s*=\s*(["'])(.+?)\1""", text, re.MULTILINE)
        found = line and line[2]
    return found.strip() if isinstance(found, str) else None


def state_folder_of(config_path: Path, text: str | None = None) -> Path:
    """`status`, `backup` and entries must still work. `text` stands in for the file's own."""
    state = text_at(read_text(config_path) if text is None else text, "state")
    return config_path.absolute().parent / Path("state" if state is None else state).expanduser()
