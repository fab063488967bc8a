"""A table of places, from a sheet or a map, with its coordinates brought to WGS 84 degrees."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from numpy.typing import ArrayLike

from daemon.config.fields import MapFormat
from daemon.errors import UserError
from daemon.readers.cells import Cells
from daemon.readers.exposure_xml import asset_files, exposure_cells, is_exposure
from daemon.readers.features import NO_GEOMETRY, Layer, feature_cells
from daemon.readers.geojson import geojson_layer, is_json
from daemon.readers.gis.bundles import bundle_of, side_files
from daemon.readers.gis.projection import is_projected, is_wgs84, name_of, to_degrees
from daemon.readers.gis.shapes import wkt_middles
from daemon.readers.gis_layers import read_layer
from daemon.readers.layout import ANY_NUMBER, Column, Layout, key_of, listed
from daemon.readers.numbers import Exact
from daemon.readers.problems import quoted
from daemon.readers.spreadsheet import is_workbook, workbook_cells
from daemon.readers.table import Table, table_text, text_cells
from daemon.text_files import Decoded, read_bytes

GEOMETRY = Column("geometry", listed("wkt, wkt_geom, geom, the_geom, geometria, shape"))
_HEAD_CHARACTERS = 100_000
_AXES = ("longitude", "latitude")
_GRID = Layout(
    (
        Column("x", listed("easting, coord x, x coord, est, este, Rechtswert"), ("m",)),
        Column("y", listed("northing, coord y, y coord, nord, norte, Hochwert"), ("m",)),
    ),
    (),
)


@dataclass(frozen=True)
class Placed:
    """`layout` finds the coordinates in `cells`. `kind` is empty unless shapes gave them."""

    cells: Cells
    layout: Layout
    account: tuple[str, ...] = ()
    kind: str = ""
    are_points: bool = True
    is_converted: bool = False


def companions(path: Path) -> list[Path]:
    """The other files whose change is a change of this one."""
    return [*side_files(path), *asset_files(path)]


def layer_or_cells(
    path: Path, layout: Layout, format: MapFormat, with_shapes: bool = False
) -> Layer | Cells:
    """Of a long table that is wanted `with_shapes` and has only points, just the first rows."""
    content, origin = read_bytes(path), str(path)
    if bundle := bundle_of(path, content, format.layer):
        return read_layer(bundle, origin, layout, format.layer, format.encoding, with_shapes)
    if is_workbook(content):
        return workbook_cells(content, origin, layout, format.sheet)
    decoded = table_text(content, origin, layout, format)
    if is_json(decoded.text):
        return geojson_layer(decoded, origin, with_shapes)
    if is_exposure(decoded.text):
        return exposure_cells(decoded.text, path, format)
    if with_shapes and len(decoded.text) > _HEAD_CHARACTERS:
        head = text_cells(Decoded(decoded.text[:_HEAD_CHARACTERS]), origin, layout)
        known = layout.positions(head.rows[head.header][1] if head.rows else [])
        if "geometry" not in known and all(axis in known for axis in _AXES):
            return head
    return text_cells(decoded, origin, layout)


def placed_cells(
    path: Path, layout: Layout, format: MapFormat, content: Layer | Cells | None = None
) -> Placed:
    """`content` saves reading the file again."""
    cells = content or layer_or_cells(path, layout, format)
    if isinstance(cells, Layer):
        return _of_layer(cells, str(path), layout, format)
    known = layout.positions(cells.rows[cells.header][1] if cells.rows else [])
    has_axes = all(axis in known for axis in _AXES)
    if layout.chosen.get("geometry") or ("geometry" in known and not has_axes):
        return _of_wkt(cells, layout, format)
    layout = replace(layout, chosen={**layout.chosen, "geometry": ""})
    if format.crs and cells.rows and not is_wgs84(format.crs):
        return _of_grid(cells, layout, format, format.crs)
    return Placed(cells, layout)


def _of_layer(layer: Layer, origin: str, layout: Layout, format: MapFormat) -> Placed:
    crs = format.crs or layer.crs
    layout = replace(layout, chosen={**layout.chosen, "geometry": ""})
    cells = feature_cells(replace(layer, crs=crs), origin, layout)
    account = (f"Read as {layer.kind}.", _system_used(crs, origin, format))
    return Placed(cells, layout, account, layer.kind, layer.are_points, not is_wgs84(crs))


def _of_wkt(cells: Cells, layout: Layout, format: MapFormat) -> Placed:
    table = _rows_of(cells, layout, format, "geometry")
    texts = [row.text("geometry") for row in table]
    x, y, systems = wkt_middles(texts, table.origin)
    if len(systems) > 1 and not format.crs:
        raise UserError(f"{table.origin}: its rows differ in their SRID. Export it in one.")
    crs = format.crs or next(iter(systems), None)
    placed = _with_places(table, cells, ("geometry",), x.tolist(), y.tolist(), crs, format)
    return replace(placed, kind="WKT", are_points=all("POINT" in text.upper() for text in texts))


def _of_grid(cells: Cells, layout: Layout, format: MapFormat, crs: str) -> Placed:
    """Beside columns of degrees, those of the grid are the ones that `crs` describes."""
    header = cells.rows[cells.header][1]
    grid = _GRID.positions(header) if is_projected(crs, cells.problems.origin) else {}
    found = {
        axis: header[grid[name][0]] for axis, name in zip(_AXES, "xy", strict=True) if name in grid
    }
    columns = tuple(
        replace(column, limits=ANY_NUMBER) if column.name in _AXES else column
        for column in layout.columns
    )
    open_layout = replace(layout, columns=columns, chosen={**found, **layout.chosen})
    table = _rows_of(cells, open_layout, format, *_AXES)
    x, y = ([row.number(axis, required=True) or 0.0 for row in table] for axis in _AXES)
    table.problems.raise_if_any()
    placed = _with_places(table, cells, _AXES, x, y, crs, format)
    return replace(placed, layout=replace(placed.layout, columns=layout.columns))


def _rows_of(cells: Cells, layout: Layout, format: MapFormat, *required: str) -> Table:
    return Table(cells, replace(layout, required=required), format)


def _with_places(
    table: Table,
    cells: Cells,
    used: tuple[str, ...],
    x: ArrayLike,
    y: ArrayLike,
    crs: str | None,
    format: MapFormat,
) -> Placed:
    """The table's rows, with a longitude and a latitude where the `used` columns were."""
    longitude, latitude = (axis.tolist() for axis in to_degrees(x, y, crs or "CRS84", table.origin))
    gone = {table.position[name] for name in used}
    gone |= {at for at, heading in enumerate(table.header) if key_of(heading) in _AXES}
    kept = [at for at in range(len(table.header)) if at not in gone]
    rows = [(table.header_line, [*(table.header[at] for at in kept), *_AXES])]
    for row, east, north in zip(table, longitude, latitude, strict=True):
        if math.isfinite(east + north):
            rows.append((row.line, [*map(row.at, kept), Exact(repr(east)), Exact(repr(north))]))
        else:
            row.fail(NO_GEOMETRY if "geometry" in used else "its place is outside structures.crs.")
    chosen = {**table.layout.chosen, "geometry": "", **{axis: axis for axis in _AXES}}
    headings = " and ".join(quoted(table.heading(name)) for name in used)
    return Placed(
        replace(cells, rows=rows, header=0, unterminated=False),
        replace(table.layout, required=("latitude", "longitude"), chosen=chosen),
        (f"Places are read from {headings}.", _system_used(crs, table.origin, format)),
        is_converted=not is_wgs84(crs),
    )


def _system_used(crs: str | None, origin: str, format: MapFormat) -> str:
    if crs is None:
        return "No coordinate system is stated, so WGS 84 is assumed. If not, set structures.crs."
    source = "structures.crs" if format.crs else "the file"
    return f"Coordinates are in {name_of(crs, origin)}, as {source} says."
