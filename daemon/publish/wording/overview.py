"""What the page and the mail both tell, cut to a length that does not grow with the register."""

from dataclasses import dataclass

import pandas as pd

from daemon.bulletin import rows
from daemon.bulletin.bulletin import Bulletin
from daemon.bulletin.rows import Row
from daemon.publish.wording import headline
from daemon.publish.wording.cautions import caution_lines
from daemon.publish.wording.inspections import Taught, taught_by
from daemon.publish.wording.structure import BRIDGE_USES, HORIZONS, LIFE_SAFETY_PER_DAY, Wording
from daemon.publish.wording.translator import Translator, clipped
from structures.tags.policy import tagged_probability

LONGEST_NAME = 120
LONGEST_SENTENCES = 900
MOST_RANKED = 10
# So many one-line entries take the room of one that is told in full.
LINES_PER_CARD = 6


@dataclass(frozen=True)
class Card:
    """A structure in words. `previous_tag` is "" unless the tag has changed."""

    id: str
    title: str
    place: str
    tag: str
    previous_tag: str
    computed_tag: str
    permits: str
    reason: str
    outlook: str
    finding: str
    overridden: bool
    outdated: bool
    lapses_s: float
    row: Row


@dataclass(frozen=True)
class Listing:
    """The first of a longer list, and how many are left out."""

    shown: list
    more: int


@dataclass(frozen=True)
class Move:
    previous_tag: str
    tag: str
    count: int


@dataclass(frozen=True)
class AreaTotal:
    name: str
    counts: dict[str, int]
    changed: int
    summary: str
    page: str


@dataclass(frozen=True)
class Rule:
    """One policy, for one use or for all the rest: each tag's limit, and what it permits."""

    title: str
    lines: list[tuple[str, str, str]]


@dataclass(frozen=True)
class Overview:
    total: int
    counts: dict[str, int]
    first: bool
    changed: int
    worsened: int
    change_line: str
    moves: list[Move]
    changes: Listing
    structures: Listing
    roll: Listing
    permits: dict[str, str]
    overrides: Listing
    outdated_overrides: int
    unassessed: Listing
    ranking: Listing
    weighted: bool
    areas: Listing
    taught: Taught
    rules: list[Rule]
    life_safety: str
    shocks: list[str]
    band: str
    strong_chance: str
    chances: list[tuple[str, str, str]]
    month_chances: list[str]
    listed: str
    track_record: str
    drift: str
    data: str
    notes: list[str]
    cautions: list[str]


def card_of(row: Row, wording: Wording) -> Card:
    return Card(
        row.id,
        clipped(row.name or row.id, LONGEST_NAME),
        place_line(row.id if row.name else "", row.area, row.use, row.building_class),
        row.tag,
        row.previous_tag if row.change not in ("", "first") else "",
        row.computed_tag,
        clipped(wording.permits(row.tag, row.use), LONGEST_NAME),
        clipped(wording.reason(row), LONGEST_SENTENCES),
        wording.outlook(row),
        wording.inspected(row),
        not pd.isna(row.override_time_s),
        row.override_outdated == 1,
        wording.lapses_s(row),
        row,
    )


def place_line(*parts: str) -> str:
    return " · ".join(clipped(part, LONGEST_NAME) for part in parts if part)


def shared_permits(tag: str, uses: list[str], wording: Wording) -> str:
    """A count takes a use's own words only if they hold for every structure."""
    words = {wording.permits(tag, use) for use in uses}
    return clipped(words.pop() if len(words) == 1 else wording.permits(tag), LONGEST_NAME)


def overview_of(bulletin: Bulletin, translator: Translator, most: int, most_areas: int) -> Overview:
    """No list tells of more than `most` structures in full."""
    table, outlook, wording = (
        bulletin.structures,
        bulletin.body.outlook,
        Wording(bulletin, translator),
    )

    def listing(first: pd.DataFrame, total: int) -> Listing:
        return Listing([card_of(row, wording) for row in rows.rows_of(first)], total - len(first))

    def leading(part: pd.DataFrame, urgent: pd.Series) -> Listing:
        both = pd.concat([rows.worst_first(part[which], most) for which in (urgent, ~urgent)])
        return listing(both.head(most), len(part))

    changes = rows.changed(table)
    overridden = table[table["override_time_s"].notna()]
    outdated = overridden["override_outdated"] == 1
    unassessed = table[(table["failure"] != "") | (table["computed_tag"] == "grey")]
    ranks = table["inspection_rank"].dropna()
    first = bool(len(table)) and bool((table["change"] == "first").all())
    roll = rows.worst_first(
        table, most * LINES_PER_CARD if len(table) <= most * LINES_PER_CARD else most
    )
    uses = table["use"].unique().tolist()
    month, keys = outlook.month, sorted(outlook.day.probability, key=float)
    stated = [key for key in keys if outlook.min_magnitude <= float(key) < outlook.max_magnitude]
    return Overview(
        total=len(table),
        counts=rows.tag_counts(table),
        first=first,
        changed=len(changes),
        worsened=int(rows.worsened(changes).sum()),
        change_line=_change_line(table, changes, first, translator),
        moves=_moves(changes),
        changes=leading(changes, rows.worsened(changes)),
        structures=listing(rows.worst_first(table, most), len(table)),
        roll=listing(roll, len(table)),
        permits={tag: shared_permits(tag, uses, wording) for tag in rows.RANK},
        overrides=leading(overridden, outdated),
        outdated_overrides=int(outdated.sum()),
        unassessed=listing(unassessed.head(min(most, MOST_RANKED)), len(unassessed)),
        ranking=listing(table.loc[ranks.nsmallest(min(most, MOST_RANKED)).index], len(ranks)),
        weighted=bool(table["occupants"].notna().any()),
        areas=_areas(table, changes, translator, most_areas),
        taught=taught_by(bulletin.body.inspections, translator, most, most_areas),
        rules=_rules(bulletin, wording)[: max(most, 1)],
        life_safety=_life_safety(table, translator),
        shocks=headline.shock_lines(bulletin, translator),
        band=headline.band_line(bulletin.head, translator),
        strong_chance=headline.strong_chance_line(bulletin, translator),
        chances=[
            (
                f"M{float(key):g}",
                translator.odds(outlook.day.probability[key]),
                translator.odds(outlook.week.probability[key]),
            )
            for key in stated
        ],
        month_chances=[translator.odds(month.probability[key]) for key in stated] if month else [],
        listed=headline.listed_line(outlook, translator),
        track_record=headline.track_record_line(bulletin, translator),
        cautions=caution_lines(bulletin, translator),
        drift=headline.drift_line(bulletin, translator),
        data=headline.data_line(bulletin, translator),
        notes=[clipped(translator.notice(n), LONGEST_SENTENCES) for n in bulletin.body.notices],
    )


def _change_line(
    table: pd.DataFrame, changes: pd.DataFrame, first: bool, translator: Translator
) -> str:
    if first:
        return translator.say("These are the first tags.")
    if len(changes):
        worse = int(rows.worsened(changes).sum())
        text = translator.say_count(
            "{count} tag has changed: {worse} for the worse, {better} for the better.",
            "{count} tags have changed: {worse} for the worse, {better} for the better.",
            len(changes),
            worse=translator.number(worse),
            better=translator.number(len(changes) - worse),
        )
    else:
        text = translator.say("No tag has changed since the last bulletin.")
    if new := int((table["change"] == "first").sum()):
        text += " " + translator.say_count(
            "{count} structure is tagged for the first time.",
            "{count} structures are tagged for the first time.",
            new,
        )
    return text


def _moves(changes: pd.DataFrame) -> list[Move]:
    sizes = changes.groupby(["previous_tag", "tag"]).size()
    moves = [Move(was, now, int(count)) for (was, now), count in sizes.items()]
    return sorted(moves, key=lambda move: (rows.RANK[move.tag], -move.count))


def _areas(
    table: pd.DataFrame, changes: pd.DataFrame, translator: Translator, most: int
) -> Listing:
    if not (table["area"] != "").any():
        return Listing([], 0)
    tags = ["red", "yellow", "green", "grey"]
    totals = table.groupby(["area", "tag"]).size().unstack(fill_value=0)
    totals = totals.reindex(columns=tags, fill_value=0)
    totals = totals.sort_values(["red", "yellow", "grey"], ascending=False, kind="stable")
    changed = changes["area"].value_counts()
    shown = [
        AreaTotal(
            clipped(area, LONGEST_NAME) or translator.say("No area given"),
            counts,
            int(changed.get(area, 0)),
            headline.counts_line(counts, translator),
            rows.area_page_name(area),
        )
        for area, counts in totals.head(most).to_dict("index").items()
    ]
    return Listing(shown, len(totals) - len(shown))


def _rules(bulletin: Bulletin, wording: Wording) -> list[Rule]:
    tagging, translator = bulletin.body.tagging, wording.translator
    if tagging is None:
        return []
    present = {use.casefold() for use in bulletin.structures["use"].unique()}
    rules = []
    for use in ("", *sorted(present & {*tagging.uses, *BRIDGE_USES} - {""})):
        policy = tagging.policy_for(use)
        values = {"name": policy.name, "horizon": translator.say(HORIZONS[policy.horizon])}
        title = translator.say(
            "Policy “{name}”: the chance of near collapse, now or within {horizon}", **values
        )
        limits = {
            "green": translator.say("up to {limit}", limit=translator.limit(policy.green)),
            "yellow": translator.say("up to {limit}", limit=translator.limit(policy.yellow)),
            "red": translator.say("above {limit}", limit=translator.limit(policy.yellow)),
        }
        if policy.significant_damage < 1:
            limits["green"] += translator.say(
                ", if the chance of significant damage so far is at most {limit}",
                limit=translator.limit(policy.significant_damage),
            )
        lines = [(t, x, clipped(wording.permits(t, use), LONGEST_NAME)) for t, x in limits.items()]
        if use:
            title = (
                translator.say("For the use “{use}”.", use=clipped(use, LONGEST_NAME)) + f" {title}"
            )
        else:
            lines.append(("grey", translator.say("unknown"), wording.permits("grey")))
        rules.append(Rule(clipped(title, LONGEST_SENTENCES), lines))
    return rules


def _life_safety(table: pd.DataFrame, translator: Translator) -> str:
    today = tagged_probability(table["NC_exceeded"].to_numpy(), table["NC_day"].to_numpy())
    above = today > LIFE_SAFETY_PER_DAY
    return translator.say(
        "The life-safety limit is {yearly} a year, or {daily} a day. Structures above it today: "
        "{above} of {total}, including {green} tagged green.",
        yearly=translator.limit(LIFE_SAFETY_PER_DAY * 365),
        daily=translator.limit(LIFE_SAFETY_PER_DAY),
        above=translator.number(above.sum()),
        total=translator.number(len(table)),
        green=translator.number((above & (table["tag"] == "green")).sum()),
    )
