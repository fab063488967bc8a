"""Dates and times as people and agencies write them, to seconds since 1970 in UTC."""

import functools
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from daemon.readers.layout import key_of
from daemon.readers.numbers import Exact
from daemon.readers.problems import BadValue

_EXAMPLE = "Write it like 2009-04-06T01:32:40Z."
_LANGUAGES = ("en", "it", "es", "fr", "de", "pt", "tr")
# Only abbreviations that mean one thing the world over.
_ZONE_HOURS = {"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_ZONE_HOURS |= {"TRT": 3, "JST": 9, "NZST": 12, "NZDT": 13, "PST": -8, "PDT": -7}

_WORD = r"[^\W\d_]{3,}"
_YEAR_LAST = re.compile(r"(?P<a>\d\d?)(?P<mark>[-/.])(?P<b>\d\d?)(?P=mark)(?P<y>\d{4}|\d\d)(?!\d)")
_DATES = (
    re.compile(r"(?P<y>\d{4})[-/.年](?P<m>\d\d?)[-/.月](?P<d>\d\d?)(?!\d)日?"),
    re.compile(r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)"),
    _YEAR_LAST,
    re.compile(
        rf"(?:{_WORD}\.?,? )?(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?:de )?(?P<m>{_WORD})\.?,?"
        r"[-/ ]?(?:de )?(?P<y>\d{4}|\d\d)(?![\d:])"
    ),
    re.compile(
        rf"(?:{_WORD}\.?,? )?(?P<m>{_WORD})\.? (?P<d>\d\d?)(?:st|nd|rd|th)?,? (?P<y>\d{{4}})(?!\d)"
    ),
)
_CLOCK = re.compile(
    r"(?:[T_]|,? (?:at |ore |- )?|-)?"
    r"(?:(?P<h>\d\d?)[:.](?P<m>\d\d?)(?:[:.](?P<s>\d\d?(?:[.,]\d+)?))?"
    r"|(?P<H>\d\d)(?P<M>\d\d)(?P<S>\d\d(?:[.,]\d+)?)?)"
    r"(?: ?(?P<half>[AP])\.?M\.?)?"
    r" ?\(?(?P<zone>[A-Z]{1,4})?"
    r"(?:(?P<sign>[+-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?\)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class WrittenTime:
    """A reading of a clock; `offset_s` is None if the text does not say which clock."""

    wall: datetime
    offset_s: int | None = None
    has_time_of_day: bool = True

    def in_zone(self, zone: str | None) -> float:
        """Seconds since 1970. A date alone gives the start of that day."""
        if self.offset_s is not None or not zone:
            return round(self.wall.replace(tzinfo=UTC).timestamp() - (self.offset_s or 0), 6)
        first_s, second_s = self.candidates_s(zone)
        if first_s != second_s and self.has_time_of_day:
            happened = "happened twice" if first_s < second_s else "did not exist"
            raise BadValue(
                f"{happened} in the timezone {zone}, as the clocks were changed. "
                "Add its offset from UTC, such as +02:00."
            )
        return min(first_s, second_s)

    def candidates_s(self, zone: str) -> tuple[float, float]:
        """By the offsets before and after a change of the clocks; equal at any other time."""
        local = self.wall.replace(tzinfo=ZoneInfo(zone))
        return round(local.timestamp(), 6), round(local.replace(fold=1).timestamp(), 6)


def date_order_of(cells: Iterable[str]) -> str | None:
    """What a column's own dates prove: "dmy", "mdy", "mixed", or None for nothing."""
    dates = [found for cell in cells if (found := _YEAR_LAST.match(cell))]
    day_first = any(int(date["a"]) > 12 >= int(date["b"]) for date in dates)
    month_first = any(int(date["b"]) > 12 >= int(date["a"]) for date in dates)
    if day_first and month_first:
        return "mixed"
    short = [date for date in dates if len(date["y"]) == 2]
    if day_first and len({date["y"] for date in short}) > len({date["a"] for date in short}):
        return "mixed"  # 19/07/06, 19/07/07, 19/07/08: the year is more likely the first
    return "dmy" if day_first else "mdy" if month_first else None


def written_time(text: str, order: str | None = None, section: str | None = None) -> WrittenTime:
    """`section` is where `date_order` may be set, for the message on an ambiguous date."""
    if since_1970 := _unix_time(text):
        return since_1970
    text = " ".join(unicodedata.normalize("NFKC", text).replace("−", "-").split())
    for pattern in _DATES:
        date = pattern.match(text)
        rest = text[date.end() :] if date else ""
        clock = _CLOCK.fullmatch(rest)
        if date and (clock or not rest):
            break
    else:
        if re.fullmatch(r"\d{5}([.,]\d+)?|\d\d:\d\d[.,]\d", text):
            raise BadValue(
                "is what a spreadsheet leaves of a time. "
                "Give the column the format yyyy-mm-dd hh:mm:ss.00 and save it again."
            )
        raise BadValue(f"is no date and time. {_EXAMPLE}")
    year, month, day = _calendar(date, order, section)
    if not clock:
        return WrittenTime(wall_time(year, month, day, 0, 0, 0), has_time_of_day=False)
    hour, minute = int(clock["h"] or clock["H"]), int(clock["m"] or clock["M"])
    second = float((clock["s"] or clock["S"] or "0").replace(",", "."))
    if clock["half"]:
        if hour > 12:
            raise BadValue(f"mixes the 12-hour and the 24-hour clock. {_EXAMPLE}")
        hour = hour % 12 + 12 * (clock["half"].upper() == "P")
    return WrittenTime(wall_time(year, month, day, hour, minute, second), _offset_s(clock))


def wall_time(year: int, month: int, day: int, hour: int, minute: int, second: float) -> datetime:
    """HORUS leaves carries undone, as in 10:60:64.29, so each field may run a little over."""
    if not (0 <= hour <= 24 and 0 <= minute <= 60 and 0 <= second < 70):
        raise BadValue(f"has no such time of day. {_EXAMPLE}")
    if not 1000 <= year <= 2200:
        raise BadValue(f"has no plausible year. {_EXAMPLE}")
    try:
        midnight = datetime(year, month, day)  # noqa: DTZ001
    except (ValueError, OverflowError):
        raise BadValue(f"is no day of the calendar. {_EXAMPLE}") from None
    return midnight + timedelta(hours=hour, minutes=minute, seconds=second)


def _unix_time(text: str) -> WrittenTime | None:
    """Seconds or milliseconds since 1970, unless the digits could be 200904060132."""
    if type(text) is not Exact and re.fullmatch(r"(19|20)(\d{8}|\d{10})", text):
        return None
    if re.fullmatch(r"-?\d{11,13}", text):
        elapsed = timedelta(milliseconds=int(text))
    elif re.fullmatch(r"1?\d{9}(\.\d+)?", text):
        elapsed = timedelta(seconds=float(text))
    else:
        return None
    return WrittenTime(wall_time(1970, 1, 1, 0, 0, 0) + elapsed, 0)


def _calendar(date: re.Match[str], order: str | None, section: str | None) -> tuple[int, int, int]:
    year = int(date["y"])
    if len(date["y"]) == 2:
        year += 2000 if year < 69 else 1900
    if date.re is not _YEAR_LAST:
        month = int(date["m"]) if date["m"].isdecimal() else _months().get(key_of(date["m"]))
        if month is None:
            raise BadValue(f"names no month. {_EXAMPLE}")
        return year, month, int(date["d"])
    first, second = int(date["a"]), int(date["b"])
    if order is None:
        # No country puts the month first in a date with dots.
        if first > 12 or first == second or date["mark"] == ".":
            order = "dmy"
        elif second > 12:
            order = "mdy"
    if order not in ("dmy", "mdy"):
        key = f'Set date_order = "dmy" or "mdy" in {section}, or write' if section else "Write"
        cause = "the file's dates follow no one order" if order else "either may come first"
        raise BadValue(f"is ambiguous between day and month: {cause}. {key} dates like 2009-04-06.")
    return (year, second, first) if order == "dmy" else (year, first, second)


@functools.cache
def _months() -> dict[str, int]:
    from babel.dates import get_month_names

    return {"sept": 9} | {
        key_of(name): number
        for language in _LANGUAGES
        for names in (
            get_month_names("wide", locale=language),
            get_month_names("abbreviated", locale=language),
        )
        for number, name in names.items()
    }


def _offset_s(clock: re.Match[str]) -> int | None:
    zone = (clock["zone"] or "").upper()
    if zone and (zone not in _ZONE_HOURS or (clock["sign"] and _ZONE_HOURS[zone])):
        raise BadValue("names an unknown time zone. Give the offset from UTC, such as +02:00.")
    if clock["sign"]:
        size_s = 3600 * int(clock["hours"]) + 60 * int(clock["minutes"] or 0)
        return size_s if clock["sign"] == "+" else -size_s
    return 3600 * _ZONE_HOURS[zone] if zone else None
