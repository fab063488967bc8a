"""[schedule], [mail], [health] and [backup]: running unattended."""

import re
from contextlib import suppress
from datetime import time
from email.errors import HeaderParseError
from email.headerregistry import Address
from email.utils import getaddresses
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from daemon.config.fields import Language, PasswordVariable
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


def listed(given: Any) -> Any:
    return [given] if isinstance(given, str) else given


Mailbox = Annotated[str, AfterValidator(_checked_mailbox)]
Mailboxes = Annotated[list[Mailbox], BeforeValidator(listed)]
Areas = Annotated[list[str], BeforeValidator(listed), Field(min_length=1)]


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


class OAuth(Section):
    """OAuth 2 client credentials. The client's secret takes the password's place."""

    token_url: str
    client_id: str = Field(min_length=1)
    scope: str = "https://outlook.office365.com/.default"

    @field_validator("token_url")
    @classmethod
    def _keeps_the_secret(cls, text: str) -> str:
        url = urlsplit(text)
        local = url.scheme == "http" and url.hostname in LOOPBACK_HOSTS
        if not (url.hostname and (url.scheme == "https" or local)) or "@" in url.netloc:
            raise ValueError("give an https:// address with no user name or password in it.")
        return text


class MailSection(Section):
    host: str | None = Field(None, min_length=1)
    port: int | None = Field(None, ge=1, le=65535)
    security: Literal["starttls", "tls", "none"] = "starttls"
    ca_file: str | None = None
    username: str | None = None
    password_env: PasswordVariable | None = None
    oauth: OAuth | None = None
    helo_name: str | None = None
    sender: Mailbox | None = None
    operators: Mailboxes = Field(default_factory=list)
    groups: list[MailGroup] = Field(default_factory=list)

    @field_validator("helo_name")
    @classmethod
    def _is_a_host_name(cls, name: str | None) -> str | None:
        if name is not None and not re.fullmatch(r"[A-Za-z0-9.-]+|\[[A-Za-z0-9.:]+\]", name):
            raise ValueError('give a host\'s full name, such as "aftertag.example.org".')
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
        if self.oauth and not self.username:
            raise ValueError(
                "oauth needs username, for the mailbox, and password_env, for the client's secret."
            )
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
    # Whoever has it can fake a sign of life, so it is neither stored nor shown.
    ping_url: str | None = Field(None, exclude=True, repr=False)
    ping_seconds: float = Field(60, ge=15, le=86_400)
    ping_while_degraded: bool = False

    @field_validator("ping_url", mode="before")
    @classmethod
    def _is_a_web_address(cls, given: Any) -> str | None:
        if given is None:
            return None
        text = given.strip() if isinstance(given, str) else ""
        with suppress(ValueError):
            url, plain = urlsplit(text), text.isprintable() and " " not in text
            if url.scheme in ("http", "https") and url.hostname and url.port != 0 and plain:
                return text
        raise ValueError(
            'give the whole address that your monitor shows, such as "https://example.org/ping/KEY".'
        )


class BackupSection(Section):
    folder: str | None = Field(None, min_length=1)
    every_hours: float = Field(24, ge=0.1, le=720)
    keep: int = Field(3, ge=1, le=1000)

    @model_validator(mode="after")
    def _has_a_folder(self) -> "BackupSection":
        if self.folder is None and self.model_fields_set and "folder" not in self.model_fields_set:
            raise ValueError("folder is missing. Add the second folder, on another machine.")
        if self.folder and re.match(r"[A-Za-z][A-Za-z0-9+]+://|\\\\|[^/]+@[^/]+:", self.folder):
            raise ValueError(
                'folder is a path on this host. Mount the share, and give one like "/mnt/copies".'
            )
        return self
