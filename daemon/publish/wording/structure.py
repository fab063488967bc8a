"""What is said of one structure: its tag, what that permits, why, and for how long."""

import math
from typing import Any

from daemon.bulletin.bulletin import Bulletin
from daemon.bulletin.columns import Column, Columns, zipped
from daemon.bulletin.last_finding import last_finding
from daemon.bulletin.rows import Row
from daemon.config.structures import NAMED_POLICIES
from daemon.publish.wording.findings import finding_line
from daemon.publish.wording.rules import RESTRICTIONS, RULE_NAMES, UNKNOWNS
from daemon.publish.wording.translator import RAREST, Translator, one_in, translatable
from forecasting.units import DAY_S

LIFE_SAFETY_PER_DAY = NAMED_POLICIES["life-safety"]["green"]

TAG_NAMES = {
    "green": translatable("green"),
    "yellow": translatable("yellow"),
    "red": translatable("red"),
    "grey": translatable("grey"),
}
LIMIT_STATE_NAMES = {
    "DL": translatable("Damage limitation"),
    "SD": translatable("Significant damage"),
    "NC": translatable("Near collapse"),
}
HORIZONS = {"day": translatable("24 hours"), "week": translatable("7 days")}
PERMITS = {
    "green": translatable("Normal use"),
    "yellow": translatable("Trained staff only"),
    "red": translatable("No entry"),
    "grey": translatable("Not assessed: do not assume it is safe"),
}
BRIDGE_USES = ("bridge", "viaduct", "ponte", "viadotto")
BRIDGE_PERMITS = PERMITS | {
    "green": translatable("Open"),
    "yellow": translatable("Emergency traffic only"),
    "red": translatable("Closed"),
}
CHANGES = {
    "new_damage": translatable("New shaking has probably added damage."),
    "higher_rate": translatable("Strong aftershocks have become more likely here."),
    "lower_rate": translatable("The aftershock rate has fallen."),
    "inspection": translatable("An inspection has changed what is known of its damage."),
    "neighbours": translatable("Inspections of its neighbours have changed its tag."),
    "repair": translatable("A repair has been completed."),
    "revision": translatable("The data or settings behind the tag were revised."),
    "override_ended": translatable("An override has ended."),
    "recovered": translatable("It can be assessed again."),
}
NEIGHBOURS = {
    "better": translatable(
        "A random sample of other buildings speaks in its favour. Without it, the tag would be "
        "{tag}."
    ),
    "worse": translatable(
        "Damage found in other buildings counts against it. Without that, the tag would be {tag}."
    ),
    "pending": translatable("Findings on other buildings support a better tag."),
}
OVERRIDE_BY = translatable(
    "Override by {author}, until {time}: {reason}. The computed tag is {tag}."
)
OVERRIDE = translatable("Override until {time}: {reason}. The computed tag is {tag}.")
SHAKING = {
    "recorded": translatable("Shaking was recorded."),
    "partly": translatable("Shaking was partly recorded, partly estimated."),
    "estimated": translatable("Shaking was estimated, not recorded."),
}

OVERRIDE_COLUMNS = (
    "computed_tag",
    *(f"override_{name}" for name in ("author", "reason", "time_s", "expires_s", "outdated")),
)
_BASIS_COLUMNS = (
    *("computed_rule", "failure", "probability", "supported_tag"),
    *("green_limit", "yellow_limit", "horizon"),
)


class Wording:
    def __init__(self, bulletin: Bulletin, translator: Translator) -> None:
        self.translator = translator
        self._start_s = bulletin.head.occasion.start_s
        self._end_s = bulletin.head.occasion.end_s
        self._uses = bulletin.body.tagging.uses if bulletin.body.tagging else {}

    def tag(self, tag: str) -> str:
        return self.translator.say(TAG_NAMES[tag]) if tag else ""

    def permits(self, tag: str, use: str = "") -> str:
        use = use.casefold()
        if own := getattr(self._uses.get(use), tag, None):
            return own
        return self.translator.say((BRIDGE_PERMITS if use in BRIDGE_USES else PERMITS)[tag])

    def reason(self, row: Row) -> str:
        """All that explains the tag in force."""
        return _sentences(
            self.override(row),
            self.change(row),
            self.basis(row),
            self.neighbours(row),
            self.held(row),
        )

    def reasons(self, columns: Columns) -> Column:
        """`reason` for every row."""

        def bases() -> Column:
            reached = Column.of(_has_reached(columns.table["NC_exceeded"]))
            return zipped(columns.rows(*_BASIS_COLUMNS), reached).map(lambda of: self._basis(*of))

        return zipped(
            columns.rows(*OVERRIDE_COLUMNS).map(self.override),
            columns.rows("change").map(self.change),
            columns.kept(("basis", self.translator.language), bases),
            columns.rows("neighbours", "unlearnt_tag").map(self.neighbours),
            columns.rows("computed_rule").map(self.held),
        ).map(lambda parts: _sentences(*parts))

    def permissions(self, columns: Columns) -> Column:
        """`permits` for every row."""
        return columns.rows("tag", "use").map(lambda row: self.permits(row.tag, row.use))

    def change(self, row: Row) -> str:
        return self.translator.translated(CHANGES.get(row.change, ""))

    def neighbours(self, row: Row) -> str:
        text = self.translator.translated(NEIGHBOURS.get(row.neighbours, ""))
        return text and text.format(tag=self.tag(row.unlearnt_tag))

    def held(self, row: Row) -> str:
        return self.translator.translated(RESTRICTIONS.get(row.computed_rule, ""))

    def basis(self, row: Row) -> str:
        """The tagged probability against the limit that decides, or why there is none."""
        return self._basis(row, _has_reached(row.NC_exceeded))

    def _basis(self, row: Row, reached: bool) -> str:
        translator = self.translator
        if (cause := UNKNOWNS.get(row.computed_rule, row.failure)) or math.isnan(row.probability):
            cause = translator.translated(cause).rstrip(".") or translator.say("unknown")
            return translator.say("Could not be assessed: {cause}.", cause=cause)
        colour = "yellow" if row.supported_tag == "red" else "green"
        limit = row.yellow_limit if colour == "yellow" else row.green_limit
        values = {"colour": self.tag(colour), "limit": translator.limit(limit)}
        within, close = row.supported_tag == "green", _rounds_across(row.probability, limit)
        if close and within:
            verdict = translator.say("just within the {colour} limit of {limit}", **values)
        elif close:
            verdict = translator.say("just above the {colour} limit of {limit}", **values)
        elif within:
            odds = translator.odds(row.probability)
            verdict = translator.say(
                "{odds}, within the {colour} limit of {limit}", odds=odds, **values
            )
        else:
            odds = translator.odds(row.probability)
            verdict = translator.say(
                "{odds}, above the {colour} limit of {limit}", odds=odds, **values
            )
        text = translator.say(
            "Chance of near collapse, now or within {horizon}: {verdict}.",
            horizon=translator.say(HORIZONS[row.horizon]),
            verdict=verdict,
        )
        if reached:
            text += " " + translator.say("It has probably reached that state already.")
        return text

    def override(self, row: Row) -> str:
        if math.isnan(row.override_time_s):
            return ""
        translator = self.translator
        text = translator.say(
            OVERRIDE_BY if row.override_author else OVERRIDE,
            author=row.override_author,
            time=translator.time(row.override_expires_s),
            reason=row.override_reason.rstrip("."),
            tag=self.tag(row.computed_tag),
        )
        if row.override_outdated == 1:
            text += " " + translator.say(
                "The override is outdated: a strong shock or worse evidence has come since, so it "
                "cannot ease the tag. Review it."
            )
        return text

    def rule(self, row: Row) -> str:
        name = self.translator.translated(RULE_NAMES.get(row.rule, ""))
        return name and self.translator.say("Rule: {rule}.", rule=name)

    def shaking(self, row: Row) -> str:
        return "" if row.failure else self.translator.translated(SHAKING.get(row.shaking, ""))

    def ease(self, row: Row) -> str:
        translator = self.translator
        if (
            not row.ease
            or row.computed_rule in ("reported_damage", "verdict")
            or row.tag != row.computed_tag
        ):
            return ""
        if row.ease == "inspection":
            return translator.say(
                "Time alone will not ease it: it needs an inspection or a repair."
            )
        if row.ease == "later":
            return translator.say("Not expected to ease within a year.")
        return translator.say_count(
            "Expected to ease in about {count} day ({date}) if no strong shock comes.",
            "Expected to ease in about {count} days ({date}) if no strong shock comes.",
            int(row.ease_days),
            date=translator.day(self._start_s + row.ease_days * DAY_S),
        )

    def inspected(self, row: Row) -> str:
        """Its last finding, or that it has none."""
        return finding_line(last_finding(row), self.translator)

    def outlook(self, row: Row) -> str:
        """What the tag rests on, and when it should ease."""
        return _sentences(self.rule(row), self.shaking(row), self.ease(row))

    def outlooks(self, columns: Columns) -> Column:
        """`outlook` for every row."""
        tags = ("tag", "computed_tag", "rule", "computed_rule")
        return columns.rows(*tags, "failure", "shaking", "ease", "ease_days").map(self.outlook)

    def lapses_s(self, row: Row) -> float:
        """A tag holds as long as its bulletin, or as its override if that ends sooner."""
        return row.override_expires_s if row.override_expires_s < self._end_s else self._end_s


def _sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def _has_reached(nc_exceeded: Any) -> Any:
    return nc_exceeded > 0.5


def _rounds_across(probability: float, limit: float) -> bool:
    """Whether the rounded odds would seem to be at the limit, or on its other side."""
    if probability < RAREST:
        return False
    shown = 1 / one_in(probability) if probability < 0.37 else min(round(probability, 1), 0.9)
    return math.isclose(shown, limit) or (shown > limit) != (probability > limit)
