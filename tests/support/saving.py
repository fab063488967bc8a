"""A clean table, saved again in the ways that people and spreadsheets save one."""

import csv
import io
import re
from datetime import UTC, datetime, timedelta, timezone

import openpyxl
import pytest

from daemon.errors import UserError

_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_TIME = re.compile(r"\d{4}-\d\d-\d\dT.*Z")


def utc(*fields):
    return datetime(*fields, tzinfo=UTC).timestamp()


def rows_of(path):
    return list(csv.reader(io.StringIO(path.read_text("utf-8-sig"))))


def refusal(read, *arguments, **keywords):
    with pytest.raises(UserError) as caught:
        read(*arguments, **keywords)
    return str(caught.value)


def as_text(rows, separator=",", encoding="utf-8", end="\n", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end, **options).writerows(rows)
    return text.getvalue().encode(encoding)


def as_workbook(*sheets, styles=None):
    """`styles` gives the first sheet's number formats, by cell."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"Foglio{number}")
        for row in rows:
            sheet.append(row)
    for cell, style in (styles or {}).items():
        book.worksheets[0][cell].number_format = style
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _changed(rows, pattern, change):
    return [[change(cell) if pattern.fullmatch(cell) else cell for cell in row] for row in rows]


def _commas(rows):
    return _changed(rows, _NUMBER, lambda cell: cell.replace(".", ","))


def _dates(rows, spelling, hours=0):
    zone = timezone(timedelta(hours=hours))
    return _changed(
        rows, _TIME, lambda cell: datetime.fromisoformat(cell).astimezone(zone).strftime(spelling)
    )


def _typed(rows):
    def value(cell):
        if _TIME.fullmatch(cell):
            return datetime.fromisoformat(cell).replace(tzinfo=None)
        return float(cell) if _NUMBER.fullmatch(cell) else cell or None

    return [[value(cell) for cell in row] for row in rows]


def _titled(rows):
    return [["Latitude and longitude, in degrees"], ["Exported", "2009-05-01"], [], *rows, ["", ""]]


WAYS = {
    "excel utf-8": lambda rows: as_text(rows, encoding="utf-8-sig", end="\r\n"),
    "excel unicode text": lambda rows: as_text(rows, "\t", "utf-16", "\r\n"),
    "utf-16 with no mark": lambda rows: as_text(rows, encoding="utf-16-be"),
    "italian excel": lambda rows: as_text(
        _commas(_dates(rows, "%d/%m/%Y %H:%M:%S,%f")), ";", "cp1252", "\r\n"
    ),
    "quoted decimal commas": lambda rows: as_text(_commas(rows)),
    "american dates": lambda rows: as_text(_dates(rows, "%m/%d/%y %I:%M:%S.%f %p")),
    "named months": lambda rows: as_text(_dates(rows, "%d %b %Y %H:%M:%S.%f")),
    "offsets": lambda rows: as_text(_dates(rows, "%Y-%m-%d %H:%M:%S.%f%z", hours=5.5)),
    "old mac": lambda rows: as_text(rows, end="\r"),
    "all quoted": lambda rows: as_text(rows, "|", quoting=csv.QUOTE_ALL),
    "separator line": lambda rows: b"sep=;\n" + as_text(rows, ";"),
    "no last line end": lambda rows: as_text(rows).rstrip(),
    "titles and empty rows": lambda rows: as_text(_titled([*rows[:3], [], [" "], *rows[3:]])),
    "headings as words": lambda rows: as_text(
        [[f" {name.upper().replace('_', ' ')} " for name in rows[0]], *rows[1:]]
    ),
    "columns reversed": lambda rows: as_text([row[::-1] for row in rows]),
    "workbook": lambda rows: as_workbook([["Notes"]], _titled(_typed(rows))),
    "workbook of text": lambda rows: as_workbook(_commas(rows)),
}
