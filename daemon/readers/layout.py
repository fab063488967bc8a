"""The columns that a kind of table has, and the headings that people give them."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache


@lru_cache(4096)  # the search for a header asks for the same few, thousands of times
def key_of(text: str) -> str:
    """Letters and digits alone, without case or accents: "Depth/Km" and "depth_km" agree."""
    text = unicodedata.normalize("NFKD", text).casefold().replace("%", "percent")
    return re.sub(r"[\W_]+", "", text).replace("ı", "i")


def listed(names: str) -> tuple[str, ...]:
    return tuple(names.split(", "))


def words_of(text: str) -> list[str]:
    """Without case, accents or punctuation."""
    return [key_of(word) for word in re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text))]


def clock_of(heading: str) -> str | None:
    """ "utc" or "local", if the heading of a date or time says so. "UTC+3" is local."""
    if re.search(r"(?i)(utc|gmt) ?[-+−] ?0?[1-9]|\(TS\)", heading):
        return "local"
    words = words_of(re.sub("(?<=[a-z])(?=[A-Z])", " ", heading))
    if any(word in _UTC_WORDS or re.search("^(utc|gmt)|(utc|gmt)$", word) for word in words):
        return "utc"
    is_local = any(word in _LOCAL_KEYS or re.search("lo[ck]al|ortszeit", word) for word in words)
    return "local" if is_local else None


@dataclass(frozen=True)
class Column:
    """Earlier `aliases` win over later ones. `units` are spellings of the one unit allowed.

    A column with `limits` holds numbers; `advice` is given when one falls outside them.
    Its numbers are then multiplied by `scale`. With `prefers_utc`, a heading in UTC wins over all.
    With `may_be_unknown`, a number such as -1 that it cannot hold means no value.
    """

    name: str
    aliases: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    limits: tuple[float, float] | None = None
    advice: str = ""
    scale: float = 1.0
    prefers_utc: bool = False
    may_be_unknown: bool = False

    def accepts_unit(self, text: str) -> bool:
        # An ordinal sign is often typed for degrees. It must not become the O of Oeste or Ost.
        return key_of(text.replace("º", "°")) in map(key_of, self.units)


@dataclass(frozen=True)
class Layout:
    """`section` is the configuration's table for this file's format keys, if it has one.

    `chosen` are the headings that the user has named; an empty one leaves its column unread. They
    must be there, unless the keys serve `many_files`.
    """

    columns: tuple[Column, ...]
    required: tuple[str, ...]
    section: str | None = None
    names_matter: bool = True
    many_files: bool = False
    chosen: Mapping[str, str] = field(default_factory=dict)

    def key(self, name: str) -> str:
        """The configuration's key for a column."""
        return f"{(self.section or '').strip('[]')}.columns.{name}"

    @cached_property
    def by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @cached_property
    def _headings(self) -> dict[str, tuple[int, str]]:
        return {
            key_of(alias + unit): (rank, column.name)
            for column in self.columns
            for rank, alias in reversed(list(enumerate((column.name, *column.aliases))))
            for unit in ("", *column.units)
            if not (unit and alias.endswith(f"_{key_of(unit)}"))  # height_mm is not height_m
        }

    def _claim(self, heading: str) -> tuple[int, str] | None:
        """The rank of this heading among a column's names, and that column."""
        for spelling in (heading, heading.replace("º", "°")):
            if known := self._headings.get(key_of(spelling)):
                return known
        name, _, unit = heading.replace("[", "(").partition("(")
        known = self._headings.get(key_of(name))
        return known if known and self.by_name[known[1]].accepts_unit(unit) else None

    def _ranked(self, heading: str) -> tuple[float, str] | None:
        for name, chosen in self.chosen.items():
            if chosen and key_of(chosen) == key_of(heading):
                return -math.inf if chosen == heading else -1e9, name
        known = self._claim(heading)
        if known is None or self.chosen.get(known[1]) == "":
            return None
        rank, name = known
        if self.by_name[name].prefers_utc:
            rank += {"utc": -1000, "local": 1000, None: 0}[clock_of(heading)]
        return rank, name

    def positions(self, header: Sequence[str]) -> dict[str, list[int]]:
        """Where each known column is. More than one position means equal claims to it."""
        claims: dict[str, list[tuple[float, int]]] = {}
        for position, heading in enumerate(header):
            if known := self._ranked(heading):
                claims.setdefault(known[1], []).append((known[0], position))
        return {
            name: [position for rank, position in found if rank == min(found)[0]]
            for name, found in claims.items()
        }

    def fit(self, header: Sequence[str]) -> tuple[int, int]:
        """How much a row looks like the header: the required columns it names, then all."""
        found = self.positions(header)
        return sum(name in found for name in self.required), len(found)


ANY_NUMBER = (-math.inf, math.inf)
_UTC_WORDS = ("utc", "gmt", "ut", "tu")
_LOCAL_WORDS = listed(
    "local, local time, locale, hora local, heure locale, lokal, Ortszeit, yerel, TSİ, TS, "
    "τοπική, Ελλάδας, Italia, italiana, MEZ, MESZ"
)
_LOCAL_KEYS = set(map(key_of, _LOCAL_WORDS)) - {"ts"}  # alone, it is as often a timestamp
TIME_ZONE_WORDS = (*_UTC_WORDS, *_LOCAL_WORDS)
_DEGREES = ("deg", "degrees", "dd", "wgs84", "°", "grados", "gradi", "Grad", "graus")
_DEGREES_ADVICE = "Give WGS 84 degrees, not projected coordinates, and check they are not swapped."

LATITUDE = Column(
    "latitude",
    ("lat", "latitudine", "latitud"),
    (*_DEGREES, "N", "deg N", "degrees north", "Β"),
    (-90, 90),
    _DEGREES_ADVICE,
)
LONGITUDE = Column(
    "longitude",
    ("lon", "long", "lng", "longitudine", "longitud"),
    (*_DEGREES, "E", "deg E", "degrees east", "Α"),
    (-180, 360),
    _DEGREES_ADVICE,
)
# Not for every table: in a list of bridges, Breite and Länge are width and length.
OTHER_LATITUDES = listed(
    "enlem, Breitengrad, geographische Breite, geogr Breite, Breite, γεωγραφικό πλάτος, "
    "γεωγρ πλάτος, γ πλάτος, πλάτος"
)
OTHER_LONGITUDES = listed(
    "boylam, Längengrad, geographische Länge, geogr Länge, Länge, Laenge, γεωγραφικό μήκος, "
    "γεωγρ μήκος, γ μήκος, μήκος"
)
# The lake bed of Mexico City has about 60 m/s.
VS30 = Column("vs30", (), ("m/s", "m/sec"), (40, 3000), "Give m/s, or leave it empty if unknown.")
STATION = Column("station", ("station_code", "sta", "stazione"))
EVENT_TIME = Column("event_time", ("origin_time",), TIME_ZONE_WORDS, prefers_utc=True)


def station_code(text: str) -> str:
    """AQV for "aqv" and for "IT.AQV"."""
    return re.sub(r"^\w{1,2}\.(?=\w{3,})", "", keyword(text)).upper()


def keyword(text: str) -> str:
    """Without full-width letters or a closing full stop."""
    return unicodedata.normalize("NFKC", text).rstrip(".")
