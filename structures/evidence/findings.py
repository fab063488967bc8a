"""What an inspector reports."""

import math
import unicodedata
from dataclasses import dataclass, field
from typing import Literal

from structures.evidence.places import Place

# From this grade, losing a finding could make a tag better than it should be.
LEAST_ADVERSE = 2
LEAST_HEAVY = 3
HEAVY_DRIFT, VERY_HEAVY_DRIFT = 0.005, 0.02

# The outcomes of Italy's AeDES form, and the three placards of ATC-20.
Verdict = Literal["A", "B", "C", "D", "E", "F", "inspected", "restricted", "unsafe"]
PARTLY_USABLE = ("B", "C", "restricted")
UNUSABLE = ("D", "E", "F", "unsafe")
Selection = Literal["random", "requested"]


@dataclass(frozen=True)
class Finding:
    """An inspection: an EMS-98 grade (0-5), a residual drift ratio, both, or a finished repair.

    Any of them may come with a verdict on usability, which may also stand alone. `selection` is
    how the building came to be visited. `place` is where the register had the structure when this
    was entered. `other_place` is that of another building, which had the id when this was seen.
    The store gives it its `key`, the time at which it became known, and, if it was
    withdrawn and reinstated, the time at which it was first `entered_s`.
    """

    structure_id: str
    time_s: float
    author: str
    damage_grade: int | None = None
    residual_drift: float | None = None
    repaired: bool = False
    note: str = ""
    verdict: Verdict | None = None
    selection: Selection = "requested"
    place: Place | None = None
    other_place: Place | None = None
    key: str = field(default="", compare=False)
    known_s: float = field(default=-math.inf, compare=False)
    entered_s: float = field(default=math.inf, compare=False)

    @property
    def first_known_s(self) -> float:
        """Its author knew of nothing later. So it eases as of then, and restricts as of now."""
        return min(self.entered_s, self.known_s)

    @property
    def implied_grade(self) -> int:
        """A heavy drift counts as a grade: a model that cannot lean would make nothing of it."""
        drift = self.residual_drift or 0.0
        by_drift = (drift >= HEAVY_DRIFT) * LEAST_HEAVY + (drift >= VERY_HEAVY_DRIFT)
        return max(self.damage_grade or 0, by_drift)

    @property
    def restricts(self) -> bool:
        return self.implied_grade >= LEAST_HEAVY or self.verdict in (*PARTLY_USABLE, *UNUSABLE)

    @property
    def is_adverse(self) -> bool:
        """Bad news, even if too mild to restrict a building by itself."""
        return self.restricts or self.implied_grade >= LEAST_ADVERSE

    @property
    def is_random_grade(self) -> bool:
        return self.selection == "random" and self.damage_grade is not None

    @property
    def author_key(self) -> str:
        return plain_author(self.author)


def plain_author(author: str) -> str:
    """The same for "Team 4" and "team-4", so that a spelling makes no second opinion."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", author).casefold()))
