"""The table of structures by column. A large register repeats itself, so whatever is made from a
cell is made once for each distinct value."""

from collections import namedtuple
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from forecasting.arrays import Integers


@dataclass(frozen=True, eq=False)
class Column:
    """Row n has `values[codes[n]]`."""

    values: list
    codes: Integers

    @classmethod
    def of(cls, cells: pd.Series | np.ndarray) -> "Column":
        """The values are distinct, in the order in which they first appear."""
        codes, distinct = pd.factorize(np.asarray(cells))
        values = distinct.tolist()
        if (absent := codes < 0).any():  # NaN, which comes last
            codes[absent] = len(values)
            values.append(np.nan)
        return cls(values, codes.astype(np.min_scalar_type(len(values))))

    @classmethod
    def repeating(cls, value: object, rows: int) -> "Column":
        return cls([value], np.zeros(rows, dtype=np.uint8))

    def map(self, function: Callable[[Any], Any]) -> "Column":
        return Column(list(map(function, self.values)), self.codes)

    def cells(self) -> NDArray[np.object_]:
        return np.fromiter(self.values, object, len(self.values))[self.codes]


def zipped(*columns: Column) -> Column:
    """Each value is a tuple, with one value of each column."""
    key, size = columns[0].codes.astype(np.int64), len(columns[0].values)
    for column in columns[1:]:
        if len(column.values) > 1:
            key, distinct = pd.factorize(key * len(column.values) + column.codes)
            size = len(distinct)
    example = np.zeros(size, dtype=np.int64)
    example[key] = np.arange(len(key))
    parts = (Column(c.values, c.codes[example]).cells().tolist() for c in columns if len(key))
    return Column(list(zip(*parts, strict=True)), key)


class Columns:
    """A table's columns by name, each searched for its distinct values only once."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.table = table
        self._made: dict[Hashable, Column] = {}

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, name: str) -> Column:
        return self.kept(name, lambda: Column.of(self.table[name]))

    def kept(self, key: Hashable, make: Callable[[], Column]) -> Column:
        """`key` names all that `make` depends on, other than the table."""
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def rows(self, *names: str) -> Column:
        """The distinct rows of these columns. They have no other, so whatever is made of one
        cannot depend on a column that was forgotten here."""
        return zipped(*(self[name] for name in names)).map(row_type(names)._make)


@cache
def row_type(names: tuple[str, ...]) -> Any:
    return namedtuple("Row", ["building_class" if name == "class" else name for name in names])
