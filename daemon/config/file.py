"""The whole configuration file."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import Field, PrivateAttr, model_validator

from daemon.config.compute import ComputeSection
from daemon.config.desk import DeskSection
from daemon.config.fields import Box, Preset, TableFormat
from daemon.config.ground_motion import GroundMotionSection
from daemon.config.impact import ImpactSection
from daemon.config.operations import BackupSection, HealthSection, MailSection, ScheduleSection
from daemon.config.presentation import BulletinSection
from daemon.config.presets import PRESETS
from daemon.config.section import Section, read_toml, validated
from daemon.config.seismicity import SeismicitySection
from daemon.config.sources import CatalogSection, RecordsSection
from daemon.config.structures import OwnClass, StructuresSection, TaggingSection
from daemon.errors import UserError


class Config(Section):
    name: str = Field(min_length=1)
    preset: Preset
    region: Box
    seed: int = 0
    state: str = "state"
    catalog: CatalogSection
    records: RecordsSection = RecordsSection()
    seismicity: SeismicitySection = SeismicitySection()
    ground_motion: GroundMotionSection = GroundMotionSection()
    structures: StructuresSection | None = None
    classes: dict[str, OwnClass] = Field(default_factory=dict)
    inspections: TableFormat = TableFormat()
    flatfile: TableFormat = TableFormat()
    tagging: TaggingSection | None = None
    impact: ImpactSection = ImpactSection()
    schedule: ScheduleSection = ScheduleSection()
    mail: MailSection = MailSection()
    health: HealthSection = HealthSection()
    backup: BackupSection = BackupSection()
    desk: DeskSection = DeskSection()
    bulletin: BulletinSection = BulletinSection()
    compute: ComputeSection = ComputeSection()

    _folder: Path = PrivateAttr(default_factory=Path)

    @model_validator(mode="after")
    def _sections_agree(self) -> "Config":
        if self.structures and not self.tagging:
            raise ValueError(
                '[structures] needs [tagging]. Add it with policy = "weekly", "life-safety" or '
                "your own table: the thresholds are the authority's decision."
            )
        if self.tagging and not self.structures:
            raise ValueError("[tagging] needs [structures]. Add it, with the register as source.")
        if self.min_magnitude + 1 > self.max_magnitude:
            raise ValueError("catalog.max_magnitude must be at least 1 above min_magnitude.")
        return self

    def path(self, relative: str) -> Path:
        """A path from the file, which is relative to the file's own folder."""
        return self._folder / Path(relative).expanduser()

    @property
    def state_folder(self) -> Path:
        return self.path(self.state)

    @property
    def second_folder(self) -> Path | None:
        return Path(os.path.normpath(self.path(self.backup.folder))) if self.backup.folder else None

    def below(self, folder: Path, pattern: str) -> list[Path]:
        """The matches in a folder's subfolders. It never touches the second one, which may hang."""
        second = self.second_folder
        found: list[Path] = []
        with suppress(OSError):
            for child in sorted(folder.iterdir()):
                if not (second and second.is_relative_to(os.path.normpath(child))):
                    with suppress(OSError):
                        found += child.glob(pattern)
        return found

    @property
    def min_magnitude(self) -> float:
        given = self.catalog.min_magnitude
        return PRESETS[self.preset].min_magnitude if given is None else given

    @property
    def max_magnitude(self) -> float:
        return self.catalog.max_magnitude or PRESETS[self.preset].max_magnitude

    @property
    def is_stable_continent(self) -> bool:
        return (self.ground_motion.model or PRESETS[self.preset].model) == "AB06"

    @property
    def local_timezone(self) -> str:
        return self.bulletin.timezone or PRESETS[self.preset].timezone

    @property
    def field_timezones(self) -> tuple[str, str]:
        """The most and the least advanced clock that a team in the region may go by."""
        if self.local_timezone != "UTC":
            return self.local_timezone, self.local_timezone
        west, east = self.region.west, self.region.east
        solar_h = ((west + (east - west) % 360 / 2 + 180) % 360 - 180) / 15
        # Civil time is up to 3 hours ahead of the sun, and a day more by the date line.
        by_date_line = solar_h < -10 and self.region.north < 15
        ahead_h = 14 if by_date_line else min(round(solar_h) + 3, 14)
        return f"Etc/GMT{-ahead_h:+d}", f"Etc/GMT{-max(round(solar_h) - 2, -12):+d}"

    def for_store(self) -> dict[str, Any]:
        """All that bears on a bulletin's numbers; nothing about this host or its mail."""
        local = {"state", "mail", "health", "backup", "desk", "bulletin", "compute"}
        if self.impact == ImpactSection():  # or an upgrade would count as a revision
            local.add("impact")
        return self.model_dump(mode="json", exclude=local)


def load_config(path: Path) -> Config:
    config = validated(Config, read_toml(path), path)
    config._folder = path.absolute().parent
    second = config.second_folder
    if second and second.is_relative_to(os.path.normpath(config.state_folder)):
        raise UserError(
            f"{path}: backup.folder lies in the state folder, and would be lost with it. "
            "Name a folder on another machine."
        )
    return config
