"""[schedule], [mail] and [health]: running unattended."""

import re
from datetime import time
from email.errors import HeaderParseError
from email.headerregistry import Address
from email.utils import getaddresses
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from daemon.config.fields import Language
from daemon.config.section import Section

DEFAULT_PORTS = {"starttls": 587, "tls": 465, "none": 25}
LOOPBACK_HOSTS = ("localhost", "127.0.0.1", "::1")


def mailbox(text: str) -> Address:
    """From `name@example.org` or `Duty officer <name@example.org>`."""
    found = getaddresses([text]) if text.isprintable() else []
    name, address = found[0] if len(found) == 1 else ("", "")
    user, _, domain = address.rpartition("@")
    try:
        if user and domain and user.isascii() and address in text:
            return Address(name, addr_spec=f"{user}@{domain.encode('idna').decode()}")
    except (ValueError, IndexError, HeaderParseError):
        pass
    raise ValueError(
        f'{text!r} is not one mail address. Write each in its own quotes: "duty@example.org".'
    )


def _checked_mailbox(text: str) -> str:
    mailbox(text)
    return text


def _listed(given: Any) -> Any:
    return [given] if isinstance(given, str) else given


Mailbox = Annotated[str, AfterValidator(_checked_mailbox)]
Mailboxes = Annotated[list[Mailbox], BeforeValidator(_listed)]
Areas = Annotated[list[str], BeforeValidator(_listed), Field(min_length=1)]


class ScheduleSection(Section):
    daily_at: str = "06:00"
    trigger_magnitude: float = Field(5.0, ge=2, le=9)
    burst_minutes: float = Field(30, ge=0, le=360)
    correction_minutes: float = Field(15, ge=0, le=1440)
    quiet_days: float = Field(30, ge=1, le=3650)

    @field_validator("daily_at", mode="before")
    @classmethod
    def _is_a_time_of_day(cls, given: Any) -> str:
        text = given.isoformat() if isinstance(given, time) else str(given).strip()
        match = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(:00)?", text)
        if not match:
            raise ValueError(f'{text!r} is no time of day. Write it in UTC, such as "06:00".')
        return f"{int(match[1]):02}:{match[2]}"


class MailGroup(Section):
    name: str = Field(min_length=1)
    to: Mailboxes = Field(min_length=1)
    areas: Areas | None = None
    language: Language | None = None


class MailSection(Section):
    host: str | None = Field(None, min_length=1)
    port: int | None = Field(None, ge=1, le=65535)
    security: Literal["starttls", "tls", "none"] = "starttls"
    ca_file: str | None = None
    username: str | None = None
    password_env: str | None = None
    sender: Mailbox | None = None
    operators: Mailboxes = Field(default_factory=list)
    groups: list[MailGroup] = Field(default_factory=list)

    @field_validator("password_env")
    @classmethod
    def _is_a_name(cls, name: str | None) -> str | None:
        # The value is not echoed: it may be the password itself.
        if name is not None and not re.fullmatch(r"[A-Z_][A-Z0-9_]*", name):
            raise ValueError(
                "give the name, in capitals, of the environment variable that holds the password, "
                'such as "AFTERTAG_SMTP_PASSWORD".'
            )
        return name

    @model_validator(mode="after")
    def _can_deliver(self) -> "MailSection":
        names = [group.name.casefold() for group in self.groups]
        if len(set(names)) < len(names):
            raise ValueError("two groups have the same name. Rename one.")
        if self.host is None:
            return self
        if re.search(r"[/@\s]", self.host) or self.host.count(":") == 1:
            raise ValueError('host is a name alone, such as "smtp.example.org". Set port apart.')
        if not self.sender:
            raise ValueError("host needs sender. Add the address that mail comes from.")
        if not self.groups:
            raise ValueError("host needs recipients. Add a [[mail.groups]] with name and to.")
        if bool(self.username) != bool(self.password_env):
            raise ValueError("username and password_env go together. Give both, or neither.")
        if self.username and self.security == "none" and self.host not in LOOPBACK_HOSTS:
            raise ValueError('security = "none" would expose the password. Use "starttls".')
        return self

    @property
    def server_port(self) -> int:
        return self.port or DEFAULT_PORTS[self.security]


class HealthSection(Section):
    """Port 0 turns the routes off."""

    host: str = Field("127.0.0.1", min_length=1)
    port: int = Field(9464, ge=0, le=65535)
    hung_after_minutes: float = Field(15, gt=0, le=1440)
