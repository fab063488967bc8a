"""[catalog] and [records]: where the data comes from."""

from pydantic import Field

from daemon.config.fields import Positive, TableFormat
from daemon.config.section import Section


class Conversion(Section):
    """Moment magnitude = slope × magnitude + intercept."""

    slope: Positive = 1.0
    intercept: float = 0.0


class CatalogSection(TableFormat):
    source: str = Field(min_length=1)
    min_magnitude: float | None = Field(None, ge=0, le=6)
    max_magnitude: float | None = Field(None, ge=5, le=9.8)
    magnitude_conversion: dict[str, Conversion] = Field(default_factory=dict)
    poll_seconds: Positive = 60
    history_days: Positive = 365
    margin_km: float = Field(50, ge=0, le=500)
    stale_after_minutes: Positive = 30


class RecordsSection(Section):
    source: str | None = None
    flatfile: str | None = None
    pool: str | None = None
    stations: str | None = None
    min_magnitude: float | None = Field(None, ge=2, le=8)
    margin_km: float = Field(50, ge=0, le=500)
    max_stations: int = Field(30, ge=0, le=1000)
