"""The register: one row for each structure."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from daemon.config.fields import MapFormat, TableFormat
from daemon.errors import UserError
from daemon.readers.cells import Cells
from daemon.readers.class_labels import ClassLabels
from daemon.readers.class_mapping import Meaning
from daemon.readers.column_choices import with_choices
from daemon.readers.features import Layer
from daemon.readers.gis.projection import SET_CRS
from daemon.readers.inventories import (
    DESCRIPTIONS,
    SHAKECAST,
    hazus_codes,
    recognised,
    with_distinct_facilities,
)
from daemon.readers.layout import (
    LATITUDE,
    LONGITUDE,
    STATION,
    VS30,
    Column,
    Layout,
    key_of,
    station_code,
)
from daemon.readers.location import FAR_KM, misplacement
from daemon.readers.model_file import read_model
from daemon.readers.placed_tables import GEOMETRY, Placed, placed_cells
from daemon.readers.problems import BadValue, quoted, some_of
from daemon.readers.register_review import register_account, register_notices, unused_findings
from daemon.readers.row import Row
from daemon.readers.table import Table
from forecasting.geometry import Region
from forecasting.notice import Notice
from structures.models.building import ShearBuilding
from structures.models.gamma import GammaModel
from structures.models.structure import ClassMember, Oscillator, Structure

_LAWS: tuple[Literal["elastoplastic", "bilinear", "degrading"], ...]
_LAWS = ("elastoplastic", "bilinear", "degrading")
_DUCTILITIES = ("ductility_dl", "ductility_sd", "ductility_nc")
_OSCILLATOR = ("period_s", "yield_g", "hysteresis", *_DUCTILITIES)
_WAYS = f"class; or model; or {', '.join(_OSCILLATOR)}"
_DEGREES = f"Check that the two are not swapped. Are they projected coordinates? {SET_CRS}."

LAYOUT = Layout(
    (
        Column("id", ("structure_id", "building_id")),
        Column("name", ("nome",)),
        replace(LATITUDE, aliases=(*LATITUDE.aliases, "y"), advice=_DEGREES),
        replace(LONGITUDE, aliases=(*LONGITUDE.aliases, "x"), advice=_DEGREES),
        GEOMETRY,
        replace(VS30, may_be_unknown=True),
        STATION,
        Column("area"),
        Column("use", ("uso",)),
        Column("occupants", ("occupanti",), limits=(0, 1e6), may_be_unknown=True),
        Column("buildings", limits=(0, 1e7), may_be_unknown=True),
        Column(
            "height_m",
            ("height", "altezza"),
            ("m",),
            (1, 1000),
            "Give metres.",
            may_be_unknown=True,
        ),
        Column("class", ("classe",)),
        Column("model"),
        Column("period_s", ("period",), ("s", "sec"), (0.05, 5), "Give seconds."),
        Column("yield_g", ("yield",), ("g",), (0.005, 5), "Give a fraction of g, such as 0.25."),
        Column("hysteresis"),
        *(Column(name, limits=(0.1, 100)) for name in _DUCTILITIES),
    ),
    required=("id", "latitude", "longitude"),
    section="[structures]",
)

Model = ClassMember | Oscillator | ShearBuilding | GammaModel


@dataclass(frozen=True)
class RegisterReading:
    structures: tuple[Structure, ...]
    notices: tuple[Notice, ...] = ()
    account: tuple[str, ...] = field(default=(), compare=False)


def read_register(
    path: Path,
    format: TableFormat,
    class_names: Collection[str],
    region: Region,
    mapping: Mapping[str, Meaning] | None = None,
    default_class: str | None = None,
) -> RegisterReading:
    table, source, inventory = _opened(path, format)
    if not default_class:
        _require_description(table, source)
    if inventory == SHAKECAST:
        mapping = {**hazus_codes(class_names), **(mapping or {})}
    models = _Models(table, path.parent, ClassLabels(class_names, mapping), default_class)
    others = table.other_columns()
    if "buildings" in table:  # the bulletin's table has no column of its own for it
        others[table.heading("buildings")] = table.position["buildings"]
    is_nameless = bool(source.kind) and not any(table.cells_of("id"))
    if not is_nameless:
        table.require("id")

    structures = []
    first_lines: dict[str, int] = {}
    placed: list[tuple[int, str, float, float]] = []
    for row in table:
        place = row.place()
        identifier = _id_of(place) if is_nameless else row.text("id", required=True)
        if identifier and first_lines.setdefault(identifier, row.line) != row.line:
            row.fail(
                f"the id {quoted(identifier)} is a duplicate of {table.problems.place} "
                f"{first_lines[identifier]}. Give each structure its own."
            )
        model, buildings = models.of(row), row.number("buildings")
        vs30, occupants, height_m = map(row.number, ("vs30", "occupants", "height_m"))
        if place == (0, 0):
            row.fail("latitude and longitude are both 0. Give the structure's position.")
        elif place:
            placed.append((row.line, identifier, *place))
        if place and model and not row.bad:
            structures.append(
                Structure(
                    identifier,
                    *place,
                    model,
                    row.text("name"),
                    vs30,
                    station_code(row.text("station")) if row.has("station") else "",
                    row.text("area"),
                    row.text("use"),
                    occupants,
                    height_m,
                    {heading: str(row.at(position)) for heading, position in others.items()},
                    buildings=1.0 if buildings is None else buildings,
                )
            )
    far = _far_structures(table, placed, region)
    table.problems.raise_if_any()
    if source.is_converted and far and far[0].values["count"] == str(len(placed)):
        raise UserError(f"{path}: no structure is near the region. {source.account[-1]} {SET_CRS}.")
    if not structures:
        raise UserError(f"{path}: it lists no structures. Add a row for each, below the header.")
    notices = [
        *register_notices(table, inventory, is_nameless, models.defaulted),
        *unused_findings(structures),
    ]
    account = register_account(table, structures, source, inventory)
    return RegisterReading(tuple(structures), (*table.notices, *notices, *far), account)


def places_by_line(
    path: Path, format: TableFormat, content: Layer | Cells
) -> dict[int, tuple[float, float]]:
    table = _opened(path, format, content)[0]
    return {row.line: place for row in table if (place := row.place())}


def _opened(
    path: Path, format: TableFormat, content: Layer | Cells | None = None
) -> tuple[Table, Placed, str]:
    """With the name of the program whose layout it has. The user's headings outrank that one's."""
    format = format if isinstance(format, MapFormat) else MapFormat(**dict(format))
    source = placed_cells(path, with_choices(LAYOUT, format.columns), format, content)
    inventory, own = recognised(source), source.layout.chosen
    taken = set(map(key_of, own.values())) - {""}
    chosen = {name: text for name, text in inventory.chosen.items() if key_of(text) not in taken}
    required = ("latitude", "longitude") if source.kind else LAYOUT.required
    layout = replace(source.layout, required=required, chosen={**chosen, **own})
    is_shakecast = inventory.name == SHAKECAST
    cells = with_distinct_facilities(source.cells) if is_shakecast else source.cells
    return Table(cells, layout, format), source, inventory.name


def _require_description(table: Table, source: Placed) -> None:
    if not any(name in table for name in DESCRIPTIONS):
        lack = f"It is {source.kind}: copy that too. " if "no .dbf" in source.kind else ""
        raise table.header_error(
            f"no column describes the structures. {lack}Add {_WAYS}. Or set "
            f"{LAYOUT.key('class')} to the heading of their classes, or structures.default_class "
            f"to one class for all. Found: {some_of([quoted(h) for h in table.header], 30)}."
        )
    if "class" not in table and "model" not in table:
        table.require(*_OSCILLATOR)


def _id_of(place: tuple[float, float] | None) -> str:
    """A feature's number would pass to another building when the layer is exported again."""
    if place is None:
        return ""
    north, east = place
    return f"{abs(north):.6f}{'NS'[north < 0]}{abs(east):.6f}{'EW'[east < 0]}"


class _Models:
    """Works out each class name and each model file once, however many rows use it."""

    def __init__(
        self, table: Table, folder: Path, labels: ClassLabels, default: str | None
    ) -> None:
        self.defaulted = 0
        self._default = default
        self._folder = folder
        self._labels = labels
        self._named: dict[tuple[str, str], Model | str] = {}
        self._files: dict[Path, Model | str] = {}
        self._columns = [name for name in ("class", "model", *_OSCILLATOR) if name in table]

    def of(self, row: Row) -> Model | None:
        given = list(filter(row.has, self._columns))
        if not given and self._labels.is_mapped(row.text("class")):
            given = ["class"]  # a label such as "n/a" or "-"
        if len(given) > 1 and given[0] not in _OSCILLATOR:  # a GIS writes 0 for an empty number
            given = [
                name for name in given if not re.fullmatch(r"(0|-1|-9+)(\.0*)?", row.text(name))
            ] or given
        if not given and self._default:
            self.defaulted += 1
            return self._model(row, ("class", self._default))
        if not given:
            row.fail(f"the structure is not described. Fill in {_WAYS}.")
            return None
        if given[0] in _OSCILLATOR:
            return _oscillator(row)
        if len(given) > 1:
            row.fail(
                f"the structure is described in more than one way, by {given[0]} and by "
                f"{', '.join(given[1:])}. Keep one and empty the other."
            )
            return None
        return self._model(row, (given[0], row.text(given[0])))

    def _model(self, row: Row, key: tuple[str, str]) -> Model | None:
        if key not in self._named:
            self._named[key] = self._class(key[1]) if key[0] == "class" else self._file(key[1])
        model = self._named[key]
        if isinstance(model, str):
            row.fail(model)
            return None
        return model

    def _class(self, name: str) -> Model | str:
        try:
            return self._labels.member(name)
        except BadValue as error:
            return str(error)

    def _file(self, name: str) -> Model | str:
        path = self._folder / name.replace("\\", "/")
        if path not in self._files:
            try:
                self._files[path] = read_model(path)
            except UserError as error:
                self._files[path] = f"model: {error}"
        return self._files[path]


def _oscillator(row: Row) -> Oscillator | None:
    period_s, yield_g = row.number("period_s", True), row.number("yield_g", True)
    written = row.text("hysteresis")
    law = next((law for law in _LAWS if law == key_of(written)), None)
    if law is None:
        row.fail(f"hysteresis is {quoted(written)}. Write elastoplastic, bilinear or degrading.")
    first, second, third = (row.number(name, True) for name in _DUCTILITIES)
    if first is None or second is None or third is None:
        return None
    if not first < second < third:
        row.fail(
            f"the ductilities are {first:g}, {second:g} and {third:g}. "
            "They must rise from ductility_dl through ductility_sd to ductility_nc."
        )
    if period_s is None or yield_g is None or law is None:
        return None
    return Oscillator(period_s, yield_g, law, (first, second, third))


def _far_structures(
    table: Table, placed: list[tuple[int, str, float, float]], region: Region
) -> tuple[Notice, ...]:
    far, causes = misplacement(region, [at[2] for at in placed], [at[3] for at in placed])
    for index, cause in causes.items():
        line, _, latitude, longitude = placed[index]
        table.problems.add(
            line, f"latitude {latitude:g}, longitude {longitude:g} is far from the region. {cause}"
        )
    if not far:
        return ()
    return (
        Notice(
            "Structures more than {distance} km from the region: {count} ({ids}). Their tags take "
            "no account of earthquakes near them. Check their coordinates.",
            {
                "distance": f"{FAR_KM:.0f}",
                "count": str(len(far)),
                "ids": some_of(sorted(placed[index][1] for index in far)),
            },
        ),
    )
