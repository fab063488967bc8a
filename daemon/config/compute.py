"""[compute]: where the structures' analyses run."""

from pydantic import Field, model_validator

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

    @model_validator(mode="after")
    def _tls_is_whole(self) -> "ComputeSection":
        files = [self.tls_ca_file, self.tls_certificate, self.tls_key]
        secured = (self.scheduler or "").startswith("tls://")
        if (secured or any(files)) and not (secured and all(files)):
            raise ValueError(
                "TLS needs a tls:// scheduler, and tls_ca_file, tls_certificate and tls_key."
            )
        return self
