"""The real command in a process of its own, timed, with the memory of all that it starts."""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import psutil

from validation.first_release.source import TODAY


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    processor_s: float = 0.0

    def __str__(self) -> str:
        return f"{self.seconds:.0f} s, {self.megabytes:,.0f} MB"


def cost_of(*arguments: object, source: Path = TODAY, **environment: str) -> Cost:
    """Wall time, and the processor time and peak resident memory of it and its children."""
    command = [sys.executable, "-m", "daemon", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as output:
        started, peak = time.perf_counter(), 0
        used_s: dict[int, float] = {}
        process = psutil.Popen(
            command, stdout=output, stderr=output, cwd=source, env=os.environ | environment
        )
        # Sampled, because a worker that nobody waits for is missing from its parent's account.
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                used_s |= {member.pid: sum(member.cpu_times()[:2]) for member in family}
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.05)
        seconds = time.perf_counter() - started
        if process.returncode:
            output.seek(0)
            raise subprocess.SubprocessError(f"{command} failed:\n{output.read()}")
    return Cost(seconds, peak / 1e6, sum(used_s.values()))


def window_cost(config: Path, source: Path = TODAY) -> Cost:
    """L'Aquila's morning of 14 April, from reading the files to the published site."""
    day = ("--from", "2009-04-14", "--days", 1, "--daily-only")
    out = config.with_name("out")
    shutil.rmtree(out, ignore_errors=True)  # it may hold another release's store
    return cost_of("replay", config, *day, "--out", out, source=source)


def processor_s(work: Callable[[], object]) -> float:
    """Of work that is done in this process."""
    start_s = time.process_time()
    work()
    return time.process_time() - start_s
