"""The table of structures, row by row and in the orders that readers want."""

import hashlib
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from daemon.bulletin.bulletin import NUMBER_COLUMNS, TEXT_COLUMNS
from daemon.bulletin.columns import row_type

# A named tuple of the table's columns, with `class` as `building_class`.
Row = Any

WORST_FIRST = ("red", "yellow", "grey", "green")
RANK = {tag: rank for rank, tag in enumerate(WORST_FIRST)}
ROWS_AT_ONCE = 5000

_COLUMNS = (*TEXT_COLUMNS, *NUMBER_COLUMNS)
_Row = row_type(_COLUMNS)


def rows_of(table: pd.DataFrame) -> Iterator[Row]:
    """In blocks, so that memory does not grow with the register."""
    order = list(map(table.columns.get_loc, _COLUMNS))
    for start in range(0, len(table), ROWS_AT_ONCE):
        block = table.iloc[start : start + ROWS_AT_ONCE]
        cells = block.to_numpy(object)[:, order]
        yield from map(_Row._make, cells.tolist())


def worst_first(table: pd.DataFrame, most: int) -> pd.DataFrame:
    keys = pd.DataFrame({"tag": table["tag"].map(RANK), "risk": -table["probability"]})
    return table.loc[keys.sort_values(["tag", "risk"], kind="stable").index[:most]]


def changed(table: pd.DataFrame) -> pd.DataFrame:
    return table[~table["change"].isin(("", "first"))]


def worsened(changes: pd.DataFrame) -> pd.Series:
    """A tag that is lost counts as worse, whatever it was; one regained, unless it is green."""
    lower = changes["tag"].map(RANK) < changes["previous_tag"].map(RANK)
    return lower | (changes["tag"] == "grey")


def eased(table: pd.DataFrame) -> pd.DataFrame:
    """Those with an override that allows more than the computed tag does."""
    differs = (table["tag"] != table["computed_tag"]) & (table["tag"] != "red")
    return table[differs & (table["computed_tag"] != "green")]


def lapsing(table: pd.DataFrame, before_s: float) -> pd.Series:
    """Which are better than their computed tag by an override that ends before then."""
    is_better = table["tag"].map(RANK) > table["computed_tag"].map(RANK)
    return is_better & (table["override_expires_s"] < before_s)


def tag_counts(table: pd.DataFrame) -> dict[str, int]:
    counts = table["tag"].value_counts()
    return {tag: int(counts.get(tag, 0)) for tag in ("red", "yellow", "green", "grey")}


def area_key(name: str) -> str:
    return " ".join(name.replace("’", "'").split()).casefold()


def one_spelling(areas: pd.Series) -> pd.Series:
    """Names that differ only in case or spacing are one area, spelt as in its first row."""
    first: dict[str, str] = {}
    return areas.map({name: first.setdefault(area_key(name), name) for name in areas.unique()})


def area_page_name(area: str) -> str:
    return page_name(area_key(area))


def in_areas(table: pd.DataFrame, areas: list[str]) -> pd.DataFrame:
    wanted = {area_key(area) for area in areas}
    return table[table["area"].isin([a for a in table["area"].unique() if area_key(a) in wanted])]


def page_name(structure_id: str) -> str:
    """Safe on any file system, and distinct for ids that differ only in case or punctuation."""
    plain = re.sub(r"[^a-z0-9_-]+", "-", structure_id.lower()).strip("-")[:60]
    if plain == structure_id:
        return f"{plain}.html"
    return f"{plain or 'id'}.{hashlib.sha256(structure_id.encode()).hexdigest()[:10]}.html"
