"""Search and placards for a register of any size, without a file for each structure.

The data are scripts, because a page opened from a folder may load those and nothing else.
Placards are spread over files by a checksum of the id, so a phone fetches only a small one.
"""

import base64
import json
import re
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from pydantic_core import to_json

from daemon.bulletin.bulletin import Bulletin
from daemon.bulletin.columns import Column, Columns, zipped
from daemon.bulletin.rows import one_spelling, page_name, rows_of
from daemon.publish.pages.codes import building_address, code_svg, coordinates
from daemon.publish.pages.renderer import Renderer
from daemon.publish.wording.findings import finding_lines
from daemon.publish.wording.overview import LONGEST_NAME, LONGEST_SENTENCES, place_line
from daemon.publish.wording.structure import Wording
from daemon.publish.wording.translator import Translator, clipped

PLACARDS_PER_FILE = 1000
ROOMY_CHARACTERS = 700
# Large and bold type take more of the sheet than small.
ROOM = {"permits": 8, "title": 4, "place": 1, "reason": 1, "finding": 1.5}
_NOT_ASCII = re.compile("[^ -~]+")


def placard_fields(columns: Columns, wording: Wording) -> dict[str, Column]:
    """The texts of each row's placard, which are those of its card in the bulletin."""
    table = columns.table
    named = table["name"] != ""
    places = zipped(
        Column.of(table["id"].where(named, "")), *(columns[n] for n in ("area", "use", "class"))
    )
    lapses_s = columns.rows("override_expires_s").map(wording.lapses_s)
    fields = {
        "tag": columns["tag"],
        "colour": columns["tag"].map(wording.tag),
        "permits": _clipped(wording.permissions(columns), LONGEST_NAME),
        "title": _clipped(Column.of(table["name"].where(named, table["id"])), LONGEST_NAME),
        "place": places.map(lambda parts: place_line(*parts)),
        "reason": _clipped(wording.reasons(columns), LONGEST_SENTENCES),
        "outlook": wording.outlooks(columns),
        "finding": finding_lines(columns, wording.translator),
        "until": lapses_s.map(wording.translator.time),
        "until_s": lapses_s.map("{:.0f}".format),
    }
    room = sum(
        (weight * fields[name].map(len).cells().astype(int)) // 1 for name, weight in ROOM.items()
    )
    return fields | {"layout": Column(["", "crowded"], np.where(room > ROOMY_CHARACTERS, 1, 0))}


def _clipped(texts: Column, length: int) -> Column:
    return texts.map(lambda text: clipped(text, length))


def placard_page(
    bulletin: Bulletin, own: pd.DataFrame, renderer: Renderer, *, expired: bool
) -> str:
    """Of the one row in `own`. Complete in itself, to print or to send."""
    columns = placard_fields(Columns(own), Wording(bulletin, renderer.translator))
    fields = {name: column.cells()[0] for name, column in columns.items()}
    (row,) = rows_of(own)
    if url := renderer.desk_url:
        address = building_address(url, row.id, coordinates(row.latitude, row.longitude))
        fields["code"] = f"data:image/svg+xml;base64,{base64.b64encode(code_svg(address)).decode()}"
    return renderer.render("placard.html", fields=fields, root=None, files=0, expired=expired)


def placard_file_count(bulletin: Bulletin) -> int:
    return len(bulletin.structures) // PLACARDS_PER_FILE + 1


def placard_scripts(
    bulletin: Bulletin, translator: Translator, with_places: bool = False
) -> Iterator[tuple[str, str]]:
    """Each file's name and content. A text that placards share is stored once."""
    table, files = bulletin.structures, placard_file_count(bulletin)
    fields = placard_fields(bulletin.columns, Wording(bulletin, translator))
    if with_places:
        places = map(coordinates, table["latitude"].tolist(), table["longitude"].tolist())
        fields["at"] = Column(list(places), np.arange(len(table)))
    cells = np.column_stack([column.cells() for column in fields.values()])
    ids = table["id"].to_numpy()
    file_of = np.array([zlib.crc32(name.encode()) % files for name in ids.tolist()])
    for number in range(files):
        own = np.flatnonzero(file_of == number)
        texts = Column.of(cells[own].ravel())
        placards = np.column_stack([ids[own], texts.codes.reshape(len(own), len(fields))])
        names = list(fields) if len(own) else []
        content = {"fields": names, "texts": texts.values, "placards": placards.tolist()}
        yield f"{number}.js", _script("showPlacard", bulletin, content)


def search_script(bulletin: Bulletin, translator: Translator) -> str:
    table, wording = bulletin.structures, Wording(bulletin, translator)
    columns = bulletin.columns
    chance = table["probability"].where(table["computed_tag"] != "grey")
    was = table["previous_tag"].where(~table["change"].isin(("", "first")), "")
    overridden = table["computed_tag"].where(table["override_time_s"].notna(), "")
    modelled = Column.of(table["id"].where(table["model"] != "class", ""))
    shown = {name: columns[name] for name in ("name", "use", "tag")} | {
        "area": Column.of(one_spelling(table["area"])),
        "was": Column.of(was),
        "computed": Column.of(overridden),
        "permits": wording.permissions(columns),
        "odds": Column.of(chance).map(translator.odds),
        "page": modelled.map(lambda name: name and page_name(name)),
        "finding": finding_lines(columns, translator),
    }
    content = {
        "ids": table["id"].tolist(),
        "ranks": table["inspection_rank"].fillna(0).astype(int).tolist(),
        "columns": {name: _coded(column) for name, column in shown.items()},
    }
    return _script("showRegister", bulletin, content)


def _coded(column: Column) -> dict[str, list]:
    distinct = Column.of(column.cells())
    return {"values": distinct.values, "codes": distinct.codes.tolist()}


def _script(function: str, bulletin: Bulletin, content: dict[str, Any]) -> str:
    """In ASCII, so that it does not matter what encoding a server claims for it."""
    text = to_json({"bulletin": bulletin.id, **content}).decode()
    return f"{function}({_NOT_ASCII.sub(lambda run: json.dumps(run[0])[1:-1], text)});\n"
