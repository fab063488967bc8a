"""A registered structure, and what people have reported of it."""

from dataclasses import dataclass, field
from typing import Literal

from structures.building import ShearBuilding
from structures.gamma import GammaModel


@dataclass(frozen=True)
class ClassMember:
    """A building known only by its class, such as "URML:pre"."""

    name: str
    kind: Literal["class"] = "class"


@dataclass(frozen=True)
class Oscillator:
    """The register's one-storey model. `ductilities` are those of DL, SD and NC."""

    period_s: float
    yield_g: float
    hysteresis: Literal["elastoplastic", "bilinear", "degrading"]
    ductilities: tuple[float, float, float]
    kind: Literal["oscillator"] = "oscillator"


@dataclass(frozen=True, slots=True)
class Structure:
    """One row of the register. `extra` carries the user's other columns along, as text."""

    id: str
    latitude: float
    longitude: float
    model: ClassMember | Oscillator | ShearBuilding | GammaModel
    name: str = ""
    vs30: float | None = None
    station: str = ""
    area: str = ""
    use: str = ""
    occupants: float | None = None
    height_m: float | None = None
    extra: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Finding:
    """An inspection: an EMS-98 grade (0-5), a residual drift ratio, both, or a finished repair."""

    structure_id: str
    time_s: float
    author: str
    damage_grade: int | None = None
    residual_drift: float | None = None
    repaired: bool = False
    note: str = ""


@dataclass(frozen=True)
class Override:
    """A tag set by a person, in force from `time_s` until `expires_s`."""

    structure_id: str
    tag: Literal["green", "yellow", "red"]
    time_s: float
    expires_s: float
    author: str
    reason: str
