"""Numbers as people write them: either decimal mark, grouped thousands, degrees and minutes."""

import math
import re
import unicodedata
from collections.abc import Collection

from daemon.readers.problems import BadValue

# 1,264 is a thousand and more in one country, and little over one in another.
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
# Most numbers in a large table, and none that has a second reading.
UNMISTAKABLE = re.compile(r"-?\d{1,20}(?:\.(?:\d{4,}|\d\d?))?", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([ ',.])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_WITH_UNIT = re.compile(r"([^a-zA-Z%°]*\d(?:[eE][+-]?\d+)?) ?([a-zA-Z%°].*)")
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW-])? ?{_PART} ?(?:[°o] ?(?:{_PART} ?['′’] ?(?:{_PART} ?(?:[\"”]|''|′′))?)?)?"
    r" ?([NSEW])?"
)
_NO_VALUE = {
    "",
    "-",
    "--",
    "–",
    "-.-",
    "na",
    "n/a",
    "#n/a",
    "n.a.",
    "nd",
    "n.d.",
    "nan",
    "null",
    "none",
}


class Exact(str):
    """A number that its file stores as one, so that no decimal mark has to be worked out."""

    __slots__ = ()


def is_blank(text: str) -> bool:
    return len(text) < 5 and text.lower() in _NO_VALUE


def is_number(text: str) -> bool:
    return bool(_PLAIN.fullmatch(text))


def split_unit(text: str) -> tuple[str, str]:
    """("0.5", "s") for "0.5 s"."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
    found = None if is_number(text) else _WITH_UNIT.fullmatch(text)
    return (found[1], found[2]) if found else (text, "")


def readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that allows this spelling; empty if it is no number."""
    values = {}
    if _PLAIN.fullmatch(text):
        marks = "," if "," in text else "." if "." in text else ".,"
        values = dict.fromkeys(marks, float(text.replace(",", ".")))
    if grouped := _GROUPED.fullmatch(text):
        value = float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
        values |= dict.fromkeys({".", ","} - {grouped[2]}, value)
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


def decimal_marks(cells: Collection[str]) -> set[str]:
    """The marks that these cells show beyond doubt to be decimal."""

    def is_sure(cell: str) -> bool:
        return type(cell) is not Exact and is_number(cell) and not _TWO_READINGS.fullmatch(cell)

    return {mark for mark in ".," if any(is_sure(cell) for cell in cells if mark in cell)}


def angle_degrees(text: str, hemispheres: str) -> float | None:
    """Of 42°20'42"N, 117.6 W and the like. `hemispheres` is "NS" or "EW"."""
    found = _ANGLE.fullmatch(unicodedata.normalize("NFKC", text))
    if not found or (found[1] and found[5]):
        return None
    degrees, minutes, seconds = (
        float((part or "0").replace(",", ".")) for part in found.group(2, 3, 4)
    )
    side = found[1] or found[5] or hemispheres[0]
    if side not in f"{hemispheres}-":
        raise BadValue("belongs to the other axis. Latitude and longitude look swapped.")
    if max(minutes, seconds) > 60:
        return None
    return (-1 if side in "SW-" else 1) * (degrees + minutes / 60 + seconds / 3600)
