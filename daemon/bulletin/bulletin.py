"""A bulletin's content, before any wording or layout."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from daemon.bulletin.columns import Columns
from daemon.bulletin.consequences import Consequences
from daemon.bulletin.head import Head
from daemon.bulletin.inspections import Inspections
from daemon.config.structures import TaggingSection
from forecasting.catalog import Event
from forecasting.ground_motion.outline import Ring
from forecasting.notice import Notice
from forecasting.seismicity.outlook import Outlook, SimulatedCatalogs
from structures.risk.assessment import LIMIT_STATES, SPANS, Detail
from structures.tags.standing import Standing

PROBABILITY_COLUMNS = tuple(
    f"{state}_{span}{end}"
    for state in LIMIT_STATES
    for span in SPANS
    for end in ("", "_low", "_high")
)

# The columns of `Bulletin.structures`. Absent text is "" and an absent number is NaN.
TEXT_COLUMNS = (
    "id",
    "name",
    "area",
    "use",
    "station",
    "extra",  # the register's other columns, as a JSON object
    "model",  # class, oscillator, building or gamma
    "class",
    "tag",  # the tag in force: green, yellow, red or grey
    "computed_tag",  # what it would be without an override
    "supported_tag",  # what today's probability alone gives; better than computed_tag while held
    "unlearnt_tag",  # what the evidence would support if no finding taught another building
    # What such findings did to computed_tag: better, worse, or pending while an easing is held.
    "neighbours",
    "previous_tag",
    # Why `tag` differs from `previous_tag`: first, new_damage, higher_rate, lower_rate,
    # inspection, neighbours, repair, revision, override, override_ended, failed or recovered.
    "change",
    "rule",  # the name of the one that decided `tag`; see structures.tags
    "computed_rule",  # and of the one that decided `computed_tag`
    "failure",  # why its analysis failed
    "shaking",  # recorded, partly (some damaging shock was estimated) or estimated
    "horizon",  # the policy's: day or week
    # When the tag should ease if no strong shock comes: days (see ease_days), later (not within
    # a year) or inspection (the damage it may already have is enough to hold it).
    "ease",
    "override_author",
    "override_reason",
    # The last finding; see daemon.bulletin.last_finding.
    "finding_author",
    "finding_verdict",
    "finding_caveat",
)
NUMBER_COLUMNS = (
    "latitude",
    "longitude",
    "occupants",
    "residents",  # the occupants of a home
    "closed_in_week",  # 1 if it should be red or yellow then, with no strong shock before
    "closed_in_month",
    "probability",  # the tagged one: NC passed already, or first passed within the horizon
    "unlearnt_probability",
    "green_limit",
    "yellow_limit",
    "peak_ductility",
    *PROBABILITY_COLUMNS,  # _low and _high bound the 90 % interval for the models' uncertainty
    "ease_days",
    "inspection_chance",  # that an inspection today would change the tag
    "inspection_rank",  # 1 is first; NaN where an inspection is not expected to change the tag
    "inspected",  # 1 if a finding other than a repair is on record
    "inspected_s",  # the time of the last finding
    "finding_grade",
    "finding_drift",
    "finding_repaired",
    "findings",  # how many are on record
    "override_time_s",
    "override_expires_s",
    "override_outdated",  # 1 when a strong shock or worse evidence has come since it was set
)


@dataclass(frozen=True)
class ScoredDay:
    """A past daily forecast against the count that followed, as now known."""

    start_s: float
    band: tuple[int, int, int]
    observed: int


@dataclass(frozen=True)
class TrackRecord:
    """`drift` is "", or "low" or "high" when the recent forecasts have run too low or too high."""

    days: tuple[ScoredDay, ...] = ()
    drift: str = ""


@dataclass(frozen=True)
class DataState:
    events: int
    last_event_s: float | None
    records: int
    observations: int
    rejected_records: int
    ground_motion_model: str


@dataclass(frozen=True)
class Body:
    """`triggers` are the events of the occasion's `trigger_ids` that still exist.

    `strong_shocks` are all at or above the trigger magnitude so far. `details` has one entry for
    each individually modelled structure that could be assessed.

    `told` are the occasion's shocks as an earlier bulletin reported them, and `prompted_by` is the
    lesser shock behind a correction. `relisted_areas` have gained or lost a restricted structure
    through the register. `new_overrides` are the ids with one that eases a tag or is outdated.
    `cautions` are the notices that must stand on the first screen.
    """

    outlook: Outlook
    tagging: TaggingSection | None
    triggers: tuple[Event, ...]
    strong_shocks: tuple[Event, ...]
    track_record: TrackRecord
    data: DataState
    notices: tuple[Notice, ...]
    details: dict[str, Detail]
    told: tuple[Event, ...] = ()
    prompted_by: Event | None = None
    relisted_areas: tuple[str, ...] = ()
    new_overrides: tuple[str, ...] = ()
    cautions: tuple[Notice, ...] = ()
    inspections: Inspections = field(default_factory=Inspections)
    ruptures: tuple[Ring, ...] = ()  # of the large shocks, where published or shown by aftershocks
    consequences: Consequences | None = None


@dataclass(frozen=True, eq=False)
class Bulletin:
    """`structures` has a row for each, in order of id. `simulated` is not stored.

    `standing` goes to the next bulletin. It is stored apart, and not loaded with this one.
    """

    head: Head
    body: Body
    structures: pd.DataFrame
    simulated: SimulatedCatalogs | None = None
    standing: Standing | None = None

    @property
    def id(self) -> str:
        return self.head.id

    @cached_property
    def columns(self) -> Columns:
        """For the files that list every structure, which share the work."""
        return Columns(self.structures)
