"""The daemon's state at one moment: what the status file and the health route hold."""

from dataclasses import dataclass, field
from typing import Literal

from pydantic import TypeAdapter

Level = Literal["healthy", "degraded", "failing"]
LEVELS: tuple[Level, ...] = ("healthy", "degraded", "failing")  # in order of exit code


@dataclass(frozen=True)
class Problem:
    name: str
    level: Level
    message: str


@dataclass(frozen=True)
class Report:
    """Times are ISO 8601 in UTC. `feeds` gives each feed's last good poll."""

    status: Level
    problems: tuple[Problem, ...]
    time: str
    sequence_open: bool | None = None
    last_bulletin: str | None = None
    tags: dict[str, int] = field(default_factory=dict)
    feeds: dict[str, str | None] = field(default_factory=dict)
    mail_pending: int | None = None
    last_copy: str | None = None
    format: int = 1


REPORT = TypeAdapter(Report)


def worst(problems: tuple[Problem, ...]) -> Level:
    return LEVELS[max((LEVELS.index(problem.level) for problem in problems), default=0)]
