"""A time with no zone is read on the safe side, wherever on Earth the region is."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from daemon.config.file import Config
from daemon.intake.office import Office
from daemon.intake.overrides import expiry_s


@pytest.mark.parametrize("month", [1, 7])
@pytest.mark.parametrize(
    ("zone", "north", "east", "preset"),
    [
        ("Europe/Istanbul", 39, 27, "europe"),
        ("Europe/Madrid", 42, -8.5, "europe"),
        ("Asia/Shanghai", 39, 76, "global"),
        ("Asia/Tokyo", 43, 145, "subduction"),
        ("Asia/Kolkata", 27, 96, "global"),
        ("Pacific/Auckland", -38, 178, "subduction"),
        ("Pacific/Tongatapu", -21, -175, "subduction"),
        ("America/Santiago", -33, -72, "subduction"),
        ("America/Anchorage", 64, -165, "subduction"),
        ("America/Los_Angeles", 36, -118, "california"),
    ],
)
def test_a_visit_and_a_green_are_never_later_and_a_red_never_ends_sooner(
    tmp_path, month, zone, north, east, preset
):
    region = {"west": east - 0.2, "east": east + 0.2, "south": north - 0.2, "north": north + 0.2}
    given = {"name": "A", "preset": preset, "region": region, "catalog": {"source": "none"}}
    office = Office(Config.model_validate(given), tmp_path, {})
    text = f"2024-{month:02}-15 10:00"
    true_s = datetime(2024, month, 15, 10, tzinfo=ZoneInfo(zone)).timestamp()
    assert true_s - 9 * 3600 <= office.time_s(text, "time") <= true_s
    green_s, red_s = (expiry_s(office, text, tag, 0, "expires") for tag in ("green", "red"))
    assert green_s <= true_s <= red_s
