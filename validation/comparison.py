"""One row of the validation or benchmark table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Comparison:
    """`met` is None for a figure that is reported and has no target."""

    subject: str
    reference: str
    measured: str
    target: str = ""
    met: bool | None = None


@dataclass(frozen=True)
class Section:
    """A topic's comparisons; `detail` is Markdown that gives the method and any longer table."""

    title: str
    comparisons: tuple[Comparison, ...]
    detail: str = ""
