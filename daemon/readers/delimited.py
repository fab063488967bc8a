"""CSV and its kin: finds the separator and the header, and splits the lines."""

import csv
import re
from collections.abc import Callable, Iterator

from daemon.readers.cells import HEADER_SEARCH_ROWS, Cells, NumberedRow, visible
from daemon.readers.layout import Layout
from daemon.readers.problems import Problems
from daemon.text_files import Decoded

_SEPARATORS = (",", ";", "\t", "|", " ")
_MOST_LINES_IN_A_ROW = 200


HeaderTest = Callable[[list[str]], bool]


def delimited_cells(
    decoded: Decoded, origin: str, layout: Layout, is_header: HeaderTest | None = None
) -> Cells:
    """The header is the first row that passes `is_header`, or else the one that fits best."""
    lines = visible(decoded.text).split("\n")
    problems = Problems(origin)
    filled = (index for index, line in enumerate(lines) if line.strip(" \t,;"))
    candidates = [
        (index, separator)
        for index, _ in zip(filled, range(HEADER_SEARCH_ROWS), strict=False)
        for separator in _SEPARATORS
    ]
    if not candidates:
        return Cells([], 0, problems)

    def row_at(index: int, separator: str) -> list[str]:
        return _split(lines, index, separator)[0]

    # Spaces come last, or a title that speaks of latitude and longitude would pass for a header.
    marked = [candidate for candidate in candidates if candidate[1] != " "]
    start, separator = max(marked, key=lambda at: layout.fit(row_at(*at)))
    if layout.fit(row_at(start, separator))[1] < 2:
        start, separator = max(candidates, key=lambda at: layout.fit(row_at(*at)))

    if is_header:
        start, separator = next((at for at in marked if is_header(row_at(*at))), (start, separator))

    above = [(index + 1, row_at(index, separator)) for index in range(start)]
    body = list(_rows(lines, start, separator, problems))
    rows = [*above, *(_with_gaps_kept(body, lines) if separator == " " else body)]
    return Cells(rows, start, problems, separator, bool(lines[-1].strip()), decoded.notices)


def _rows(
    lines: list[str], start: int, separator: str, problems: Problems
) -> Iterator[NumberedRow]:
    header, index = _split(lines, start, separator)
    yield start + 1, header
    # FDSN text has no quoting, so a quotation mark in a place name is only a character.
    quoting = separator != "|" or '"' in lines[start]
    while index < len(lines):
        first = index
        cells, index = _split(lines, first, separator, quoting)
        if index > first + 1 and _swallows_rows(lines[first:index], cells, separator, len(header)):
            problems.add(first + 1, 'a quotation mark (") is never closed. Close or remove it.')
            index = first + 1
        elif any(cells):
            yield first + 1, cells


def _with_gaps_kept(rows: list[NumberedRow], lines: list[str]) -> Iterator[NumberedRow]:
    """In aligned columns, a blank cell would move the cells after it under the wrong headings.

    So each cell of a short row goes under the one cell of a whole row that it lines up with.
    """
    width = len(rows[0][1])
    whole = next((lines[line - 1] for line, cells in rows[1:] if len(cells) == width), "")
    columns = [cell.span() for cell in re.finditer(r"\S+", whole)]
    for line, cells in rows:
        if len(cells) < width == len(columns) and "   " in lines[line - 1].strip():
            under = [
                [
                    at
                    for at, (start, end) in enumerate(columns)
                    if c.start() < end and start < c.end()
                ]
                for c in re.finditer(r"\S+", lines[line - 1])
            ]
            placed = {at[0]: cell for at, cell in zip(under, cells, strict=False) if len(at) == 1}
            if len(placed) == len(under):
                yield line, [placed.get(at, "") for at in range(max(placed) + 1)]
                continue
        yield line, cells


def _split(
    lines: list[str], index: int, separator: str, quoting: bool = True
) -> tuple[list[str], int]:
    """The row that starts on this line, and the index of the line after it."""
    line = lines[index]
    if quoting and '"' in line:
        following = range(index, min(index + _MOST_LINES_IN_A_ROW, len(lines)))
        reader = csv.reader(
            (lines[at] + "\n" for at in following), delimiter=separator, skipinitialspace=True
        )
        try:
            return [cell.strip() for cell in next(reader)], index + reader.line_num
        except csv.Error:  # a cell beyond the csv module's size limit
            return [line], index + max(reader.line_num, 2)
    if separator == " ":
        return line.split(), index + 1
    return list(map(str.strip, line.split(separator))), index + 1


def _swallows_rows(lines: list[str], cells: list[str], separator: str, width: int) -> bool:
    """Whether a cell of several lines is in truth a stray quotation mark and the rows after it."""
    if sum(line.count('"') for line in lines) % 2:
        return True
    return any("\n" in cell and cell.count(separator) >= width - 1 for cell in cells)
