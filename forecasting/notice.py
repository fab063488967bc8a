"""A warning or a fallback, on its way to the bulletin."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Notice:
    """A sentence with named blanks, kept apart from its values so that it can be translated.

    The message must be a literal at the call: Babel extracts it from there.
    """

    message: str
    values: dict[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.message.format(**self.values)
