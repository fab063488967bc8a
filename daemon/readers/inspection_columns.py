"""The columns of an inspectors' table, and the signs that one left unread holds findings."""

import re
from collections.abc import Callable, Collection, Sequence

from daemon.readers import numbers
from daemon.readers.grades import grade_in
from daemon.readers.layout import TIME_ZONE_WORDS, Column, Layout, key_of, listed, words_of
from daemon.readers.problems import BadValue, quoted
from daemon.readers.table import Table
from daemon.readers.verdicts import verdicts_in

WHEN = ("date", "time")
OBSERVATIONS = ("damage_grade", "residual_drift_percent", "repaired", "verdict")
ASSUMED_AUTHOR = "assumed_author"
PLAN_STOP = "plan_stop"
# What a plan's sheet says of each building, which may well be a letter or a small number.
NAME_HEADINGS = ("name", "buildingname", "structurename", "nome", "denominazione")
PLACE_HEADINGS = (("latitude", "lat", "latitudine"), ("longitude", "lon", "lng", "longitudine"))
_PLAN_HEADINGS = ("team", "day", "visit", "name", "area", "class", "latitude", "longitude")
IGNORED = "ignored: "
REJECTION_HEADINGS = ("rejected_from", "rejected_because")


_VAGUE_GRADE_HEADINGS = listed("damage, danno, danni")
# Those to which yes and no are answers.
USABILITY_HEADINGS = listed("usability, agibilità, usable, agibile")

LAYOUT = Layout(
    (
        Column(
            "id",
            listed(
                "structure_id, building_id, structure, id edificio, codice edificio, "
                "id struttura, building code, building, edificio, struttura, fabbricato"
            ),
        ),
        Column(
            "time",
            listed(
                "datetime, date and time, data e ora, ora, data ora, inspection time, "
                "inspection date and time, ora sopralluogo, ora del sopralluogo"
            ),
            TIME_ZONE_WORDS,
        ),
        Column(
            "date",
            listed(
                "data, inspection date, date of inspection, survey date, data sopralluogo, "
                "data del sopralluogo, data ispezione, data rilievo"
            ),
            TIME_ZONE_WORDS,
        ),
        Column(
            "author",
            listed(
                "inspector, autore, inspector id, inspected by, surveyor, rilevatore, "
                f"rilevatori, ispettore, tecnico, team, squadra, {ASSUMED_AUTHOR}"
            ),
        ),
        Column(
            "damage_grade",
            listed(
                "grade, grado di danno, EMS-98 grade, EMS-98 damage grade, EMS grade, "
                "damage level, livello di danno, livello danno, grado danno, grado del danno, "
                "EMS-98 damage, EMS-98"
            )
            + _VAGUE_GRADE_HEADINGS,
            ("EMS-98", "0-5", "EMS", "D0-D5"),
        ),
        Column(
            "residual_drift_percent",
            listed("drift residuo %, deriva residua %"),
            ("%",),
            (0, 20),
            "Give per cent: 0.5 for 0.5 %.",
        ),
        Column("repaired", listed("riparato, riparata")),
        Column(
            "verdict",
            listed(
                "esito, esito di agibilità, esito agibilità, giudizio di agibilità, "
                "esito sopralluogo, usability verdict, usability rating, placard, posting, "
                "final posting, AeDES outcome, AeDES, ATC-20 placard, ATC-20"
            )
            + USABILITY_HEADINGS,
            ("AeDES", "A-F", "ATC-20", "sì/no", "yes/no"),
        ),
        Column(
            "selection",
            listed("selezione, criterio di selezione, tipo di selezione, campionamento, sampling"),
            ("random/requested", "casuale/richiesta"),
        ),
        Column(PLAN_STOP),
        Column("note", listed("notes, comment, comments, remarks, osservazioni, annotazioni")),
    ),
    required=("id",),
    section="[inspections]",
    many_files=True,
)

_TELLING_WORD = re.compile(
    r"damag\w*|dann[oi]\w*|danneg\w*|grad[eo]s?|ems\d*|d[gs]\d?|d[0-5]|severity|gravita"
    r"|collaps\w*|croll\w*|\w*drift\w*|deriva|tilt|lean(ing)?|plumb|\w*piombo"
    r"|(un)?repair\w*|ripar\w+|esit[oi]|(in)?agibil\w*|verdicts?|giudizio|placard|posting"
    r"|(un)?usab\w+|(un)?safe|aedes|atc\d*|evacu(at|az)\w+|sgomber\w+|pericol[oi]|danger"
    r"|(un|in)?h?abitab\w+|occupiable|barricad\w+|transenn\w+"
)
# Of a question to which "no" closes the building, and one to which "yes" may.
_ENTRY_WORD = re.compile(r"entry|enter|access\w*|ingresso|can|may|fit|allowed|utilizzabil\w+")
_HAZARD_WORD = re.compile(
    r"hazard\w*|falling|rischio|closed?|chius[oa]|demoli\w+|cordon\w*|leak|rossa"
)
# Of something that goes with a finding, as in "damage photo" or "numero scheda AeDES".
_ATTACHMENT_WORD = re.compile(r"photo\w*|foto\w*|pictures?|images?|url|link|costs?|cost[oi]|scheda")
# Of something that is rightly a small number, a letter or a colour.
_LABEL_WORD = re.compile(
    r"stor(eys?|ies|y)|floors?|pian[oi]|occupants|occupanti|residents|units|unita|number|numero"
    r"|n|no|nr|num|row|riga|progressivo|priority|priorita|rank|team|squadra|visit|page|civico"
    r"|block|blocco|wing|corpo|scala|zon[ea]|sector|settore|district|soil|suolo|vulnerabilit[ya]"
)
# What an inspector orders, or sees done, to a building that must not be used.
_CLOSURE = re.compile(
    r"(to |keep |da |ordinanza di )?(evacu\w+|sgomb\w+|closed|chius[oa]|interdett[oa]|vacate"
    r"|demoli\w+|cordon\w*|transenna\w+|condemned|uninhabitable|dangerous|pericolante"
    r"|do not (enter|occupy|use)|no entry|keep out|off limits"
    r"|vietat[oa]|non consentit[oa]|not (allowed|permitted)|forbidden|prohibited"
    r"|fail(ed)?|severe)"
    r"( (now|immediat\w+|subito|off|order(ed)?|required|building|edificio|totale|parziale))?"
)
# Of names, which may be any word: Chiusa is a town.
_NAME_WORD = re.compile(
    r"name|nome|comune|town|city|municipality|localita|frazione|street|via|area"
)
_REPAIR_WORDS = {"repaired", "riparato", "riparata"}


def is_telling(heading: str) -> bool:
    """Whether the heading speaks of damage, drift, usability or repair."""
    if _has_word(heading, _ATTACHMENT_WORD):
        return False
    is_verdict = len(key_of(heading)) > 2 and _reads(verdicts_in, heading)
    return is_verdict or _has_word(heading, _TELLING_WORD)


def is_plain_finding(cell: str) -> bool:
    """Whether the cell is a finding under any heading, as D4 and "inagibile" are."""
    if key_of(cell) in _REPAIR_WORDS:
        return True
    if _reads(grade_in, cell):
        return bool(re.search(r"d[gs]?\d|grad|coll|croll|destr|da[mn]", key_of(cell)))
    return _reads(verdicts_in, cell) and len(key_of(cell)) > 2


def is_possible_finding(heading: str, cell: str) -> bool:
    """Whether the cell may be one, as 4, E and 0.5 % may unless the heading explains them."""
    if _has_word(heading, _LABEL_WORD) or _has_word(heading, _ATTACHMENT_WORD):
        return False
    is_drift = re.fullmatch(r"1?\d([.,]\d+)? ?%", cell)
    return bool(is_drift) or _reads(grade_in, cell) or _reads(verdicts_in, cell)


def has_vague_grades(table: Table) -> bool:
    """Whether their heading, like "damage", could as well be a question."""
    heading = key_of(table.heading("damage_grade"))
    is_chosen = heading == key_of(table.layout.chosen.get("damage_grade", ""))
    return heading in _VAGUE_GRADE_HEADINGS and not is_chosen


def with_ignored(header: Sequence[str], ignored: Collection[str]) -> list[str]:
    """The header, with the columns to ignore marked so that no reader claims them."""
    keys = {key_of(name) for name in ignored}
    return [
        IGNORED + (heading or _name(header, position))
        if keys & {key_of(heading), key_of(_name(header, position))} - {""}
        else heading
        for position, heading in enumerate(header)
    ]


def unread_columns(table: Table, ids: Collection[str]) -> tuple[list[str], list[str]]:
    """The name of each column that is not read, and a refusal for each that must not be lost."""
    names, refusals, lookalikes = [], [], table.lookalikes()
    for position in table.other_columns().values():
        heading, name = table.header[position], _name(table.header, position)
        if heading in REJECTION_HEADINGS or heading.casefold().startswith(IGNORED):
            names.append(f"{quoted(heading.removeprefix(IGNORED))} (ignored)")
            continue
        is_check = key_of(heading) in (*NAME_HEADINGS, *PLACE_HEADINGS[0], *PLACE_HEADINGS[1])
        names.append(quoted(name) + " (only a check of the id)" * is_check)
        if PLAN_STOP in table and key_of(heading) in _PLAN_HEADINGS:
            continue
        if doubt := _doubt(table, position, lookalikes.get(heading), ids):
            refusals.append(
                f"{quoted(name)} is not read, {doubt} If it is no finding, "
                f'add --ignore-column "{name}".'
            )
    if _may_be_yes_or_no(table):
        refusals.append(
            f"{quoted(table.heading('damage_grade'))} holds only 0 and 1, which may mean no and "
            "yes. If they are EMS-98 grades, rename it damage_grade."
        )
    return names, refusals


def _doubt(table: Table, position: int, resembled: str | None, ids: Collection[str]) -> str | None:
    heading = table.header[position]
    cells = [cell for row in table if not numbers.is_blank(cell := row.at(position))]
    if not cells:
        return None
    rival = next(iter(table.layout.positions([heading])), None)
    if rival:
        clash = f"because {quoted(table.heading(rival))} is {rival} too. Keep one of them."
        if _competes(table, position, rival, ids):
            return clash
        if rival in OBSERVATIONS:  # a copy of the one that is read
            return None
    if "drift" in heading.casefold():
        return "because its unit is unknown. Give per cent, under residual_drift_percent."
    if resembled in (*OBSERVATIONS, *WHEN, "selection"):
        return f"but resembles a column that is. Rename it {resembled}."
    rename = f"Rename it {', '.join(OBSERVATIONS[:-1])} or {OBSERVATIONS[-1]}."
    is_box_to_tick = re.fullmatch("[b-f]", key_of(heading)) and max(map(len, cells)) <= len("false")
    if is_telling(heading) or is_box_to_tick:
        return f"but its heading speaks of a finding. {rename}"
    if example := _telling_cell(table, heading, cells):
        return f"but {quoted(example)} in it looks like a finding. {rename}"
    return None


def _telling_cell(table: Table, heading: str, cells: Sequence[str]) -> str | None:
    distinct = list(dict.fromkeys(cells))
    # Among A7 and C12, D4 is a square of a map.
    is_grid = any(re.fullmatch(r"[A-CE-Z]\d+", cell) for cell in distinct)
    for cell in distinct:
        if is_plain_finding(cell) and not (is_grid and len(cell) == 2):
            return cell
        if _CLOSURE.fullmatch(" ".join(words_of(cell))) and not _has_word(heading, _NAME_WORD):
            return cell
    for question, answers in ((_ENTRY_WORD, ("no", "n")), (_HAZARD_WORD, ("yes", "y", "si"))):
        closing = [cell for cell in distinct if key_of(cell) in answers]
        if closing and _has_word(heading, question):
            return closing[0]
    letters = set(map(key_of, distinct))
    is_colour = len(letters) > 1 or key_of(heading) in ("tag", "colour", "color", "colore")
    if is_colour and "r" in letters and letters <= set("rygv"):  # the initials of placards
        return "R"
    possible = [cell for cell in distinct if is_possible_finding(heading, cell)]
    all_graded = all(row.has("damage_grade") for row in table)
    if (heading and all_graded) or any(cell.isdecimal() and int(cell[:9]) > 5 for cell in distinct):
        possible = [cell for cell in possible if not numbers.is_number(cell)]  # they count things
    return possible[0] if 2 * len(possible) >= len(distinct) else None


def _competes(table: Table, position: int, name: str, ids: Collection[str]) -> bool:
    """Whether it matters which of two columns with a claim to this name is read."""
    pairs = [(row.at(position), row.text(name)) for row in table if row.at(position)]
    if all(other == read for other, read in pairs):
        return False
    if name == "id":
        return all(other in ids for other, _ in pairs)
    # The day of typing, taken for the day of the visit, would clear the shocks between them.
    return name in ("date", "selection", *OBSERVATIONS)


def _may_be_yes_or_no(table: Table) -> bool:
    if not has_vague_grades(table):
        return False
    return {row.text("damage_grade") for row in table if row.has("damage_grade")} - {"0"} == {"1"}


def _name(header: Sequence[str], position: int) -> str:
    heading = header[position]
    if heading and [key_of(other) for other in header].count(key_of(heading)) == 1:
        return heading
    return f"{heading} column {position + 1}".strip()


def _has_word(heading: str, pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.fullmatch, words_of(re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", heading))))


def _reads(reader: Callable[[str], object], cell: str) -> bool:
    try:
        reader(cell)
    except BadValue:
        return False
    return True
