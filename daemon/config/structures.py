"""[structures], [classes] and [tagging]: what is assessed, how, and against which limits."""

from typing import Any, Literal

from pydantic import Field, field_validator, model_validator

from daemon.config.fields import Positive, Probability, TableFormat
from daemon.config.section import Section

# Iervolino, Giorgio and Chioccarelli's 1 % a week; Jalayer and others' 2e-3 a year.
NAMED_POLICIES: dict[str, dict[str, Any]] = {
    "weekly": {"horizon": "week", "green": 0.01, "yellow": 0.1},
    "life-safety": {"horizon": "day", "green": 2e-3 / 365, "yellow": 2e-2 / 365},
}


class StructuresSection(TableFormat):
    source: str = Field(min_length=1)
    default_vs30: float = Field(360, ge=100, le=3000)
    sequences: Literal["probing", "permutation", "cloning"] = "probing"
    intensity_period: Literal["intact", "damaged"] = "intact"
    closed_form: Literal["intact", "mainshock-damaged", "mainshock-plus-one"] | None = None


class ClassSection(Section):
    """A class of the authority's own: an average oscillator, and the scatter of its strength."""

    description: str = ""
    period_s: float = Field(ge=0.05, le=4)
    yield_g: float = Field(ge=0.005, le=5)
    hysteresis: Literal["elastoplastic", "bilinear", "degrading"] = "degrading"
    ductility_dl: Positive
    ductility_sd: Positive
    ductility_nc: Positive
    capacity_spread: float = Field(0.5, ge=0.05, le=0.8)
    height_m: Positive | None = None

    @model_validator(mode="after")
    def _limits_rise(self) -> "ClassSection":
        if not self.ductility_dl < self.ductility_sd < self.ductility_nc:
            raise ValueError("ductility_dl, ductility_sd and ductility_nc must rise in that order.")
        return self


class PolicySection(Section):
    """The highest probability of near collapse, within the horizon, that each tag allows."""

    name: str = "custom"
    horizon: Literal["day", "week"]
    green: Probability
    yellow: Probability

    @model_validator(mode="before")
    @classmethod
    def _expand_name(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        if given not in NAMED_POLICIES:
            raise ValueError(
                f'{given!r} is no policy. Write "weekly", "life-safety", or your own table, '
                'such as { horizon = "week", green = 0.005, yellow = 0.05 }.'
            )
        return {"name": given, **NAMED_POLICIES[given]}

    @model_validator(mode="after")
    def _green_is_stricter(self) -> "PolicySection":
        if self.green > self.yellow:
            raise ValueError("green must not be above yellow.")
        return self


class UseSection(Section):
    """Thresholds, and the words for what each tag permits, for one `use` in the register."""

    policy: PolicySection | None = None
    green: str | None = None
    yellow: str | None = None
    red: str | None = None


class TaggingSection(Section):
    policy: PolicySection
    uses: dict[str, UseSection] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _has_a_policy(cls, given: Any) -> Any:
        if isinstance(given, dict) and set(given) <= {"uses"}:
            raise ValueError(
                'policy is missing. Write policy = "weekly", "life-safety" or your own table: '
                "the thresholds are the authority's decision."
            )
        return given

    @field_validator("uses")
    @classmethod
    def _ignore_case(cls, uses: dict[str, UseSection]) -> dict[str, UseSection]:
        return {name.casefold(): use for name, use in uses.items()}

    def policy_for(self, use: str) -> PolicySection:
        own = self.uses.get(use.casefold())
        return own.policy if own and own.policy else self.policy
