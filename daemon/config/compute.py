"""[compute]: where the structures' analyses run."""

from pydantic import Field

from daemon.config.fields import Positive
from daemon.config.section import Section


class ComputeSection(Section):
    workers: int | None = Field(None, ge=1)
    scheduler: str | None = None
    connect_seconds: Positive = 10
    stall_seconds: Positive = 120
    tls_ca_file: str | None = None
    tls_certificate: str | None = None
    tls_key: str | None = None
