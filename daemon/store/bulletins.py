"""Whole bulletins in the store."""

import io
import json
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from pydantic import TypeAdapter
from pydantic_core import from_json, to_json

from daemon.bulletin.bulletin import NUMBER_COLUMNS, TEXT_COLUMNS, Body, Bulletin
from daemon.errors import UserError
from daemon.store.bulletin_index import HEAD
from daemon.store.database import Store
from daemon.store.format_2 import format_1_rule
from daemon.store.standings import QUICKLY, save_standing
from structures.tags.decide import OVERRIDE

_BODY = TypeAdapter(Body)
_COLUMNS = (*TEXT_COLUMNS, *NUMBER_COLUMNS)


class PastState(NamedTuple):
    """A modelled structure in one bulletin. The numbers are None where it was grey."""

    start_s: float
    tag: str
    probability: float | None
    peak_ductility: float | None
    change: str


def save_bulletin(store: Store, bulletin: Bulletin) -> None:
    table = bulletin.structures
    modelled = table.loc[table["model"] != "class", ["id", *PastState._fields[1:]]]
    store.db.execute(
        "INSERT INTO bulletins (id, start_s, head, modelled, body, structures) "
        "VALUES (?, ?, ?, ?, ?, ?)",
        [
            bulletin.id,
            bulletin.head.occasion.start_s,
            HEAD.dump_json(bulletin.head).decode(),
            zlib.compress(modelled.to_json(orient="values", double_precision=15).encode()),
            zlib.compress(_BODY.dump_json(bulletin.body)),
            _packed(table),
        ],
    )
    if bulletin.standing:
        save_standing(store, bulletin.id, bulletin.standing)


def load_bulletin(store: Store, bulletin_id: str) -> Bulletin:
    row = store.db.execute(
        "SELECT head, body, structures FROM bulletins WHERE id = ?", [bulletin_id]
    ).fetchone()
    if row is None:
        raise UserError(
            f"{store.folder}: no bulletin {bulletin_id}. Its id is a folder name in site/bulletins."
        )
    head, body = HEAD.validate_json(row[0]), _BODY.validate_json(zlib.decompress(row[1]))
    with np.load(io.BytesIO(row[2]), allow_pickle=False) as arrays:
        is_format_1 = "rule.codes" not in arrays
    if is_format_1:
        return Bulletin(head, _without_later_limits(body), _from_format_1(row[2]))
    return Bulletin(head, body, _unpacked(row[2], _COLUMNS))


def load_table(store: Store, bulletin_id: str, names: Sequence[str]) -> pd.DataFrame:
    """Some of the columns. One that is newer than the bulletin is empty."""
    query = "SELECT structures FROM bulletins WHERE id = ?"
    return _unpacked(store.db.execute(query, [bulletin_id]).fetchone()[0], names)


def modelled_histories(store: Store, until_s: float) -> dict[str, list[PastState]]:
    """Each individually modelled structure through the bulletins so far, oldest first."""
    histories: dict[str, list[PastState]] = {}
    for start_s, modelled in store.db.execute(
        "SELECT start_s, modelled FROM bulletins WHERE start_s <= ? ORDER BY start_s", [until_s]
    ):
        for structure_id, *state in json.loads(zlib.decompress(modelled)):
            histories.setdefault(structure_id, []).append(PastState(start_s, *state))
    return histories


def _packed(table: pd.DataFrame) -> bytes:
    """Each column as its distinct values and an index into them: rounded numbers repeat a lot.

    It is NumPy's npz, whose own writer has no choice of level.
    """
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=QUICKLY) as arrays:
        for name in _COLUMNS:
            column = table[name].to_numpy()
            codes, values = pd.factorize(column, name in NUMBER_COLUMNS, use_na_sentinel=False)
            for part, array in (
                ("codes", codes.astype(np.min_scalar_type(len(values)))),
                ("values", np.frombuffer(to_json(values.tolist()), np.uint8)),
            ):
                with arrays.open(f"{name}.{part}.npy", "w") as file:
                    np.save(file, array, allow_pickle=False)
    return buffer.getvalue()


def _unpacked(content: bytes, names: Sequence[str]) -> pd.DataFrame:
    """A column that was added after the bulletin was stored is empty."""
    columns = {}
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        for name in names:
            dtype, absent = (float, np.nan) if name in NUMBER_COLUMNS else (object, "")
            if f"{name}.codes" not in arrays:
                columns[name] = pd.Series([absent] * len(arrays["id.codes"]), dtype=dtype)
                continue
            values = np.array(from_json(arrays[f"{name}.values"].tobytes()), dtype=dtype)
            columns[name] = pd.Series(values[arrays[f"{name}.codes"]], dtype=dtype)
    return pd.DataFrame(columns)


def _from_format_1(content: bytes) -> pd.DataFrame:
    table = _unpacked(content, (*_COLUMNS, "held"))
    rules = map(format_1_rule, table["computed_tag"], table.pop("held"), table["failure"])
    table["computed_rule"] = pd.Series(list(rules), dtype=object)
    by_hand = (table["override_outdated"] == 0) | (table["tag"] != table["computed_tag"])
    table["rule"] = table["computed_rule"].mask(by_hand, OVERRIDE)
    table["failure"] = table["failure"].where(table["probability"].isna(), "")
    return table


def _without_later_limits(body: Body) -> Body:
    """A bulletin of format 1 set no limit on significant damage, and must not claim one."""
    if body.tagging is None:
        return body
    tagging = body.tagging.model_dump()
    for section in (tagging, *tagging["uses"].values()):
        if section["policy"]:
            section["policy"]["significant_damage"] = 1.0
    return replace(body, tagging=body.tagging.model_validate(tagging))
