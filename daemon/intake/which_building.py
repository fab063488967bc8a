"""What a row says of its building besides the id: its name, its place, its stop in a plan."""

from collections.abc import Sequence
from dataclasses import replace

from daemon.intake.office import Office
from daemon.readers.inspection_columns import NAME_HEADINGS, PLACE_HEADINGS, PLAN_STOP
from daemon.readers.inspections import Report
from daemon.readers.layout import key_of
from daemon.readers.numbers import angle_degrees
from daemon.readers.problems import BadValue, some_of
from daemon.store.plans import Planned
from structures.evidence.findings import Finding
from structures.evidence.places import (
    GROUP_WITHIN_M,
    RETYPED_WITHIN_M,
    SAME_PLOT_M,
    SAME_SPOT_M,
    Place,
)


def renumbered(office: Office, planned: Planned | None, given_id: str) -> str | None:
    """A sheet that was printed before the ids changed would give its grades to other buildings."""
    if planned is None or given_id != planned.stop.structure_id:
        return None
    if planned.row is None:
        remedy = f"Give the id that it has now, and empty its {PLAN_STOP}."
    elif (now := office.register.ids[planned.row]) != planned.stop.structure_id:
        remedy = f"It is {now} now: change the id."
    else:
        return None
    return f"the register has changed since {planned.stop.structure_id} was planned. {remedy}"


def names_another(office: Office, heading: str, name: str, given_id: str) -> str | None:
    """A slip in the id would leave the building that was seen as it was."""
    other = office.uniquely_named.get(key_of(name), given_id) if name else given_id
    if other == given_id:
        return None
    return (
        f"{heading} is {name!r}, which the register has as {other}, not {given_id}. "
        "Correct the id or the name."
    )


def _names_in(report: Report) -> dict[str, str]:
    """The building's name, under each heading that gives it."""
    headings = enumerate(report.row.table.header)
    return {h: report.row.at(position) for position, h in headings if key_of(h) in NAME_HEADINGS}


def of_another(office: Office, report: Report) -> str | None:
    return _names_another(office, report) or _places_another(office, report)


def _names_another(office: Office, report: Report) -> str | None:
    key, names = report.findings[0].structure_id, _names_in(report).items()
    return next(filter(None, (names_another(office, *name, key) for name in names)), None)


def _places_another(office: Office, report: Report) -> str | None:
    """Coordinates that were copied from another row, or measured beside one far from this."""
    row, register, key = report.row, office.register, report.findings[0].structure_id
    if row.has(PLAN_STOP):  # they are the stop's, also where the team took the house next door
        return None
    cells = {key_of(heading): row.at(at) for at, heading in enumerate(row.table.header)}
    try:
        north, east = (
            angle_degrees(
                next((cells[name] for name in names if name in cells), "").lstrip("+"), sides
            )
            for names, sides in zip(PLACE_HEADINGS, ("NS", "EW"), strict=True)
        )
    except BadValue:
        return None
    if north is None or east is None:
        return None
    seen, own = Place(north, east), register.row_of[key]
    own_m = GROUP_WITHIN_M if office.structures[key].is_group else RETYPED_WITHIN_M
    for other_m, within_m in ((SAME_SPOT_M, SAME_SPOT_M), (SAME_PLOT_M, own_m)):
        others = register.within(seen, other_m)
        if others and own not in register.within(seen, within_m):
            ids = some_of([*register.ids[sorted(others)]])
            return f"the coordinates are those of {ids}, not of {key}. Correct the id or the place."
    return None


def placed(office: Office, report: Report, named: dict[str, str]) -> Sequence[Finding]:
    """With their place, if the row says by more than its id which building it is of."""
    row, key = report.row, report.findings[0].structure_id
    names = _names_in(report).values()
    if not (row.has(PLAN_STOP) or key in (named.get(key_of(name)) for name in names)):
        return report.findings
    return [replace(f, place=Place.of(office.structures[key])) for f in report.findings]
