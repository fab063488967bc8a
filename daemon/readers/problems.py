"""Everything that is wrong with a file, gathered so that it can be put right in one go."""

from collections.abc import Iterable, Sequence

from daemon.errors import UserError

MOST_SPELT_OUT = 200


class BadValue(Exception):
    """Says what is wrong with one value, and the remedy. The catcher knows the place."""


class Problems:
    """`place` is what the file's positions are called: line, row, feature or event."""

    def __init__(self, origin: str, place: str = "line") -> None:
        self.origin = origin
        self.place = place
        self._found: list[tuple[int, str]] = []

    def __len__(self) -> int:
        return len(self._found)

    def add(self, line: int, message: str) -> None:
        self._found.append((line, message))

    def messages(self) -> tuple[str, ...]:
        """In the file's order. When there are hundreds, the later ones are listed by number."""
        ordered = sorted(self._found, key=lambda problem: problem[0])
        spelt, rest = ordered[:MOST_SPELT_OUT], ordered[MOST_SPELT_OUT:]
        messages = [f"{self.origin}, {self.place} {line}: {text}" for line, text in spelt]
        if rest:
            lines = _ranges(line for line, _ in rest)
            messages.append(f"{self.origin}: {len(rest)} more mistakes, in {self.place}s {lines}.")
        return tuple(messages)

    def raise_if_any(self) -> None:
        if self._found:
            raise UserError("\n".join(self.messages()))


def quoted(value: str) -> str:
    """A user's value, short enough for a message and with no control characters."""
    return repr(str(value) if len(value) <= 60 else f"{value[:57]}...")


def some_of(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + (", …" if len(names) > most else "")


def _ranges(lines: Iterable[int]) -> str:
    spans: list[list[int]] = []
    for line in lines:
        if spans and line <= spans[-1][1] + 1:
            spans[-1][1] = line
        else:
            spans.append([line, line])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in spans)
