"""One row of a table: its cells as numbers, places, flags and times, checked in place."""

import re

from daemon.readers import numbers
from daemon.readers.dates import WrittenTime, written_time
from daemon.readers.headed_cells import HeadedCells
from daemon.readers.layout import ANY_NUMBER, Column, key_of
from daemon.readers.problems import BadValue, quoted

PLACEHOLDERS = (0, -1, -9, -99, -999, -9999, -32768, 9999)

_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_YES = {"yes", "y", "true", "1", "x", "si", "vero"}
_NO = {"no", "n", "false", "0", "falso"}


class Row:
    """A bad value is noted in the table's problems, and comes back as None."""

    __slots__ = ("bad", "cells", "line", "table")

    def __init__(self, table: HeadedCells, line: int, cells: list[str]) -> None:
        self.table, self.line, self.cells = table, line, cells
        self.bad = False

    def fail(self, message: str) -> None:
        self.table.problems.add(self.line, message)
        self.bad = True

    def aside(self) -> "Row":
        """The same cells, whose mistakes go unreported."""
        return _UnheardRow(self.table, self.line, self.cells)

    def reaches(self, position: int) -> bool:
        """Fails a line of text that ends sooner: a lost cell shifts numbers into other columns."""
        if self.table.separator and len(self.cells) <= position:
            width = len(self.table.header)
            self.fail(f"{len(self.cells)} cells under {width} headings. Complete the row.")
            return False
        return True

    def at(self, position: int | None) -> str:
        return self.cells[position] if position is not None and position < len(self.cells) else ""

    def text(self, name: str, required: bool = False) -> str:
        position = self.table.position.get(name)
        text = "" if position is None else str(self.at(position))
        if required and not text:
            self.fail(f"{name} is empty. Fill it in.")
        return text

    def has(self, name: str) -> bool:
        return not numbers.is_blank(self.at(self.table.position.get(name)))

    def number(self, name: str, required: bool = False) -> float | None:
        position = self.table.position.get(name)
        if position is None and not required:
            return None
        return self.number_in(self.at(position), self.table.layout.by_name[name], required)

    def number_in(self, text: str, column: Column, required: bool = False) -> float | None:
        is_plain = numbers.UNMISTAKABLE.fullmatch(text)
        if not is_plain and numbers.is_blank(text):
            if required:
                self.fail(f"{column.name} is {quoted(text) if text else 'empty'}. Give a number.")
            return None
        low, high = column.limits or ANY_NUMBER
        try:
            value = float(text) if is_plain else self._value(text, column)
            if not low <= value <= high:
                if column.may_be_unknown and value in PLACEHOLDERS:
                    self.table.placeholders.setdefault(column.name, []).append(text)
                    return None
                advice = column.advice or "Check the value and its unit."
                raise BadValue(f"is outside {low:g} to {high:g}. {advice}")
        except BadValue as error:
            self.fail(f"{column.name} {quoted(text)} {error}")
            return None
        return value if column.scale == 1 else float(f"{value * column.scale:.12g}")

    def place(self, required: bool = True) -> tuple[float, float] | None:
        latitude, longitude = self.number("latitude", required), self.number("longitude", required)
        if latitude is None or longitude is None:
            return None
        return latitude, round(longitude - 360, 9) if longitude > 180 else longitude

    def flag(self, name: str) -> bool | None:
        if not self.has(name):
            return None
        try:
            return flag_in(self.text(name))
        except BadValue:
            self.fail(f"{name} is {quoted(self.text(name))}. Write yes or no.")
            return None

    def written_time(self, *names: str, day: str = "") -> WrittenTime | None:
        """From one column, or from a date and a time of day in two. `day` stands for the first."""
        parts = [text for name in names if (text := self.at(self.table.position.get(name)))]
        if not parts:
            self.fail(f"{names[-1]} is empty. Write it like 2009-04-06T01:32:40Z.")
            return None
        parts = [day, *parts] if day else parts
        has_date = len(parts) == 1 or not re.fullmatch(r"[\d:.,]+ ?[^-/]*|\d\d?:.*", parts[-1])
        day = re.sub(r"[T ]00:00:00$", "", parts[0])  # as data frames write a date
        text = parts[-1] if has_date else f"{day} {parts[-1]}"
        try:
            return written_time(text, self.table.date_order(names), self.table.layout.section)
        except BadValue as error:
            self.fail(f"{names[-1]} {quoted(text)} {error}")
            return None

    def time_s(self, *names: str) -> float | None:
        """An instant, for which a date alone will not do."""
        written = self.written_time(*names)
        if written and not written.has_time_of_day:
            self.fail(f"{names[-1]} has a date but no time of day. Add it.")
            return None
        return self.in_zone(written, self.table.zone(*names)) if written else None

    def in_zone(self, written: WrittenTime, zone: str | None) -> float | None:
        try:
            return written.in_zone(zone)
        except BadValue as error:
            self.fail(f"the local time {written.wall:%Y-%m-%d %H:%M} {error}")
            return None

    def _value(self, text: str, column: Column) -> float:
        if type(text) is numbers.Exact:
            if not (exact := numbers.readings(text)):
                raise BadValue("is no finite number. Correct it.")
            return exact["."]
        values = numbers.readings(text)
        if not values and column.name in _HEMISPHERES:
            degrees = numbers.angle_degrees(text, _HEMISPHERES[column.name])
            if degrees is not None:
                return degrees
        if not values:
            figure, unit = numbers.split_unit(text)
            if column.name == "longitude" and key_of(unit) == "o":
                raise BadValue("has an O, which is west or east by language. Write W or E.")
            values = numbers.readings(figure)
            if values and unit and not column.accepts_unit(unit):
                wanted = f"in {column.units[0]}" if column.units else "alone"
                raise BadValue(f"has an unknown unit. Give the number {wanted}.")
        if not values:
            raise BadValue("is no number. Correct it.")
        if len(values) == 1 or values["."] == values[","]:
            return next(iter(values.values()))
        if mark := self.table.decimal_mark(column.name):
            return values[mark]
        low, high = column.limits or ANY_NUMBER
        plausible = [value for value in values.values() if low <= value <= high]
        if len(plausible) == 2:
            section = self.table.layout.section
            key = f'Set decimal = "." or "," in {section}, or write' if section else "Write"
            raise BadValue(
                f"is ambiguous: {min(plausible):g} or {max(plausible):g}. "
                f"{key} it with no thousands mark and other than three decimals."
            )
        return plausible[0] if plausible else values["."]


class _UnheardRow(Row):
    __slots__ = ()

    def fail(self, message: str) -> None:
        self.bad = True


def flag_in(text: str) -> bool:
    word = key_of(re.sub(r"[.,]0+$", "", text))
    if word not in _YES | _NO or text.startswith("-"):
        raise BadValue("is neither yes nor no. Write one of them.")
    return word in _YES
