"""The job that calls a monitor while all is well, so that its silence raises the alarm."""

import math
from collections.abc import Callable

import httpx

from daemon.config.file import Config
from daemon.errors import UserError
from daemon.network.client import CONNECTION_ERRORS, client_for
from daemon.network.deadline import Deadline
from daemon.network.trust import Authority, distrust
from daemon.service.health.report import Report
from daemon.service.shared_state import Fault, SharedState
from daemon.service.side_job import SideJob
from daemon.store.database import Store

TIMEOUT_S = 10.0
# Healthchecks answers 200 even to a ping that it ignores, and gives the reason in the body.
IGNORED = {b"OK (not found)": "knows no such check", b"OK (rate limited)": "is pinged too often"}
MAIL_AFTER_S = 300.0
UNHEARD = "ping"


def ping(address: str) -> None:
    """Raises UserError, which names the server alone: the rest of the address is the secret."""
    deadline, server = Deadline(TIMEOUT_S), "the monitor"
    try:
        url = httpx.URL(address)
        server = url.host
        plain, watched = {"Accept-Encoding": "identity"}, {"trace": deadline.watch}
        with (
            deadline,
            client_for(url, httpx.Timeout(TIMEOUT_S), Authority()) as client,
            client.stream("GET", url, headers=plain, extensions=watched) as response,
        ):
            body = next(response.iter_raw(64), b"").strip()
    except CONNECTION_ERRORS as error:
        cause = distrust(error, Authority()) or f"gave no reply ({type(error).__name__})."
        raise UserError(f"health.ping_url: {server} {cause}") from None
    if not response.is_success or body in IGNORED:
        cause = IGNORED.get(body, f"answered with status {response.status_code}")
        raise UserError(f"health.ping_url: {server} {cause}. Check the address.")


def checked_ping(config: Config, send_test: bool) -> str:
    if config.health.ping_url is None:
        return "no health.ping_url is set, so only your own monitoring would notice a dead host."
    if not send_test:
        return "health.ping_url is set. It was not called, for that would be a sign of life."
    ping(config.health.ping_url)
    return "the monitor accepted a ping."


class PingJob(SideJob):
    name, doing = "pinging", "calling health.ping_url"
    problems = (UNHEARD,)

    def __init__(self, shared: SharedState, report: Callable[[], Report]) -> None:
        super().__init__(shared)
        self._report, self._failing_since_s = report, math.inf

    @property
    def wanted(self) -> bool:
        return self.shared.config.health.ping_url is not None

    def step(self, store: Store) -> float:
        health = self.shared.config.health
        levels = {p.level for p in self._report().problems if p.name not in (self.name, UNHEARD)}
        if not health.ping_url or levels - ({"degraded"} if health.ping_while_degraded else set()):
            return 1
        try:
            ping(health.ping_url)
        except UserError as error:
            self._failing_since_s = min(self._failing_since_s, self.beat_s)
            lasting = self.beat_s - self._failing_since_s >= MAIL_AFTER_S
            subject = "the monitor cannot be reached" if lasting else ""
            self.shared.set_fault(UNHEARD, Fault("degraded", str(error), subject))
            return min(health.ping_seconds, self.longest_retry_s)
        self._failing_since_s = math.inf
        self.shared.set_fault(UNHEARD, None)
        return health.ping_seconds
