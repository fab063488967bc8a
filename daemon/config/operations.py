"""[schedule], [mail] and [health]: running unattended."""

from typing import Literal

from pydantic import Field

from daemon.config.fields import Language
from daemon.config.section import Section


class ScheduleSection(Section):
    daily_at: str = Field("06:00", pattern=r"^([01]\d|2[0-3]):[0-5]\d$")
    trigger_magnitude: float = Field(5.0, ge=2, le=9)


class MailGroup(Section):
    name: str
    to: list[str]
    areas: list[str] | None = None
    language: Language | None = None


class MailSection(Section):
    host: str | None = None
    port: int | None = None
    security: Literal["starttls", "tls", "none"] = "starttls"
    username: str | None = None
    password_env: str | None = None
    sender: str | None = None
    groups: list[MailGroup] = Field(default_factory=list)


class HealthSection(Section):
    host: str = "127.0.0.1"
    port: int = 9464
