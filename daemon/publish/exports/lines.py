"""Lines of JSON or CSV from whole columns, with the text that `json` and `csv` would write."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from daemon.bulletin.columns import Column

LINES_AT_ONCE = 2000

encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode
_NEEDS_QUOTES = re.compile('[,"\r\n]')

# The same text in every line, or a column of texts.
Part = str | Column


@dataclass(frozen=True)
class IfGiven:
    """An object's member, never its first, that is left out where it is "" or None."""

    column: Column


def json_lines(shape: dict[str, Any], before: str) -> Iterator[str]:
    """An object for each row. `shape` is that object, with a column wherever the rows differ."""
    return _joined([before, *_json_parts(shape)])


def csv_lines(columns: Sequence[Column]) -> Iterator[str]:
    """The columns are of text."""
    parts = [part for column in columns for part in (",", _quoted(column))]
    return _joined([*parts[1:], "\r\n"])


def _quoted(column: Column) -> Column:
    if not _NEEDS_QUOTES.search("".join(column.values)):
        return column
    return column.map(
        lambda cell: '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
    )


def _json_parts(shape: Any) -> Iterator[Part]:
    if isinstance(shape, Column):
        yield _encoded(shape)
    elif isinstance(shape, list):
        for number, item in enumerate(shape):
            yield "," if number else "["
            yield from _json_parts(item)
        yield "]"
    elif isinstance(shape, dict):
        for number, (key, value) in enumerate(shape.items()):
            label = f"{',' if number else '{'}{encode(key)}:"
            if isinstance(value, IfGiven):
                texts = _encoded(value.column).values
                members = ["" if text in ('""', "null") else label + text for text in texts]
                yield Column(members, value.column.codes)
            else:
                yield label
                yield from _json_parts(value)
        yield "}"
    else:
        yield encode(shape)


def _encoded(column: Column) -> Column:
    """Plain values are encoded together: JSON writes no line break inside one."""
    if not column.values or any(isinstance(value, dict) for value in column.values):
        return column.map(encode)
    text = json.dumps(column.values, ensure_ascii=False, allow_nan=False, separators=("\n", ":"))
    return Column(text[1:-1].split("\n"), column.codes)


def _joined(parts: Sequence[Part]) -> Iterator[str]:
    """What all lines share is put before the next column's values, which leaves fewer pieces."""
    rows = next(len(part.codes) for part in parts if isinstance(part, Column))
    columns, shared = [], ""
    for part in parts:
        if isinstance(part, str):
            shared += part
        elif len(part.values) == 1:
            shared += part.values[0]
        else:
            columns.append((np.array([shared + v for v in part.values], object), part.codes))
            shared = ""
    for start in range(0, rows, LINES_AT_ONCE):
        pieces = np.full((min(LINES_AT_ONCE, rows - start), len(columns) + 1), "", object)
        for at, (texts, codes) in enumerate(columns):
            pieces[:, at] = texts[codes[start : start + LINES_AT_ONCE]]
        pieces[:, -1] = shared
        yield "".join(pieces.ravel().tolist())
