"""A job that may wait for ever on something outside, and that no bulletin needs."""

from daemon.service.job import Job
from daemon.service.shared_state import Fault, SharedState


class SideJob(Job):
    """When it hangs, that is reported, and the daemon goes on. `problems` are its other faults."""

    level_when_broken = "degraded"
    longest_retry_s = 30.0
    problems: tuple[str, ...] = ()

    def __init__(self, shared: SharedState) -> None:
        super().__init__(shared)
        self.began_s: float | None = None

    @property
    def wanted(self) -> bool:
        return True

    def tick(self) -> None:
        if not self.wanted:
            self.close()
            for name in (self.name, *self.problems):
                self.shared.set_fault(name, None)
            return
        self.beat()
        self.began_s = self.beat_s
        try:
            super().tick()
        finally:
            self.began_s = None

    def judge(self) -> None:
        """From another thread. The next step that succeeds ends the fault."""
        if self.began_s is not None and self.wanted and (message := self.stalled(self.began_s)):
            self.shared.set_fault(self.name, Fault("degraded", message, f"failing at {self.doing}"))

    def stalled(self, began_s: float) -> str | None:
        silent_s = self.shared.clock.elapsed_s() - self.beat_s
        if silent_s < 60 * self.shared.config.health.hung_after_minutes:
            return None
        return f"Aftertag has hung while {self.doing}. Bulletins and mail go on."
