"""Rows of text cells: what every kind of table file is reduced to."""

import re
from dataclasses import dataclass, field

from daemon.readers.problems import Problems
from forecasting.notice import Notice

MAX_ROWS = 2_000_000
HEADER_SEARCH_ROWS = 100

_INVISIBLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\u200b\ufeff\ud800-\udfff]")

NumberedRow = tuple[int, list[str]]


@dataclass(frozen=True)
class Cells:
    """The rows that are not empty, each with its position in the file.

    `header` is the index of the row of headings. `unterminated` says the last line has no end.
    """

    rows: list[NumberedRow]
    header: int
    problems: Problems
    separator: str = ""
    unterminated: bool = False
    notices: tuple[Notice, ...] = field(default=())


def visible(text: str) -> str:
    """Without the control bytes and special spaces that exports and web pages leave."""
    return _INVISIBLE.sub("", text).replace("\xa0", " ").replace("\u202f", " ")
