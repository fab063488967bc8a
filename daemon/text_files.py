"""The one place where a user's file becomes text."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from daemon.errors import UserError
from forecasting.notice import Notice

MAX_FILE_BYTES = 500_000_000

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "big5", "cp949", "cp850"]
_UNDECODED = re.compile("[\udc80-\udcff]+")
_WESTERN = re.compile("[À-ÖØ-öø-ÿŠšŽžŒœ‘’“”–—…€£§°ºª²³µ«»·´±×©®¿¡\xa0]{1,3}")


@dataclass(frozen=True)
class Decoded:
    text: str
    notices: tuple[Notice, ...] = ()


_noted: ContextVar[dict[Path, bytes] | None] = ContextVar("noted", default=None)


@contextmanager
def noting_reads() -> Iterator[dict[Path, bytes]]:
    """Every file that this thread reads whole meanwhile, with the very bytes that it got."""
    noted: dict[Path, bytes] = {}
    token = _noted.set(noted)
    try:
        yield noted
    finally:
        _noted.reset(token)


def read_bytes(path: Path, first: int | None = None) -> bytes:
    """The whole file, or only its `first` bytes."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise UserError(
                f"{path}: larger than the limit of {MAX_FILE_BYTES // 10**6} MB. "
                "Keep only the region and the period that you need."
            )
        with path.open("rb") as file:
            content = file.read(first or -1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise UserError(f"{path}: {cause}. Check the path and its permissions.") from None
    if first is None and (noted := _noted.get()) is not None:
        noted[path.absolute()] = content
    return content


def read_text(path: Path, encoding: str | None = None) -> str:
    """No-break spaces, which come with text pasted from a page, become plain ones."""
    return decode(read_bytes(path), str(path), encoding).text.replace("\xa0", " ")


def decode(
    content: bytes,
    origin: str,
    encoding: str | None = None,
    *,
    section: str | None = None,
    names_matter: bool = True,
) -> Decoded:
    """Composed text with Unix line ends. `section` is where an `encoding` key may be set.

    A file whose names are never shown, such as a catalog, is not refused over its code page.
    """
    encoding = _marked_encoding(content) or encoding
    if encoding:
        return Decoded(_tidied(_decode_as(content, origin, encoding, names_matter)))
    text = content.decode("utf-8", "surrogateescape")
    foreign = None if text.isascii() else _UNDECODED.search(text)
    if not foreign:
        return Decoded(_tidied(text))
    western = _tidied(_UNDECODED.sub(lambda run: _as_western(run[0]), text))
    if not names_matter:
        return Decoded(western)
    line = _tidied(text[: foreign.start()]).count("\n")
    # Western text has an accent here and there; other scripts fill whole words.
    runs = [
        _WESTERN.fullmatch(_as_western(run))
        for run in re.findall(r"[^\x00-\x7f]+", text)
        if _UNDECODED.search(run)
    ]
    if sum(map(bool, runs)) < 0.9 * len(runs):
        raise UserError(
            f"{origin}, line {line + 1}: the text is not UTF-8, and the file does not name its "
            f"encoding. Save it as UTF-8{_encoding_hint(content, section)}."
        )
    example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", western.split("\n")[line])
    notice = Notice(
        "{file} is not in UTF-8 and was read as Western European text. If “{example}” is "
        "misspelt, save the file as UTF-8 or set its encoding.",
        {"file": Path(origin).name, "example": example[0] if example else ""},
    )
    return Decoded(western, (notice,))


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside every Latin letter and digit.
    even, odd = content[:400:2], content[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) and letters.count(0) < 0.05 * len(letters):
            return encoding
    return None


def _decode_as(content: bytes, origin: str, encoding: str, strict: bool) -> str:
    try:
        return content.decode(encoding, "strict" if strict else "replace")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise UserError(
            f"{origin}, line {line}: the text is not in the encoding {encoding}. "
            "Save the file as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise UserError(
            f'{origin}: {encoding!r} is no encoding. Use a name such as "utf-8" or "cp1252".'
        ) from None


def _as_western(undecoded: str) -> str:
    return undecoded.encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _encoding_hint(content: bytes, section: str | None) -> str:
    if section is None:
        return ""
    from charset_normalizer import from_bytes

    lines = [line for line in content.splitlines() if not line.isascii()]
    likeliest = from_bytes(b"\n".join(lines[:500]), cp_isolation=_CODE_PAGES).best()
    name = likeliest.encoding if likeliest else "cp1251"
    return f', or set its code page in {section}, such as encoding = "{name}"'


def _tidied(text: str) -> str:
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)
