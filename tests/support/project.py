"""A small invented sequence as a user's files, and the real command run on it."""

import json
import sys
from unittest import mock

import pytest

from daemon.cli.main import main

CONFIG = """\
name = "Test valley"
preset = "italy"
region = { west = 13.2, east = 13.6, south = 42.2, north = 42.5 }
[catalog]
source = "catalog.csv"
"""
STRUCTURES = """\
[structures]
source = "structures.csv"
[tagging]
policy = "weekly"
"""
HEADER = (
    "id,name,latitude,longitude,vs30,use,occupants,class,model,"
    "period_s,yield_g,hysteresis,ductility_dl,ductility_sd,ductility_nc\n"
)
FRAME = "frame,Frame,42.36,13.41,500,,,,,0.5,0.2,degrading,1,4,6\n"
FAR_FRAME = "far,Far frame,42.0,14.0,800,,,,,0.5,0.4,bilinear,1,4,6\n"
HOUSE = "house,House,42.36,13.41,500,,4,URML:pre,,,,,,,\n"
SHOCKS = [("2020-03-01T02:00:00Z", 6.0)] + [
    (f"2020-03-01T{2 + n // 4:02d}:{10 + 12 * (n % 4)}:00Z", 3.0 + (n * 7 % 10) / 10)
    for n in range(14)
]


def write_project(folder, rows=(FRAME, FAR_FRAME, HOUSE), shocks=SHOCKS, more=""):
    folder.mkdir(exist_ok=True)
    lines = [
        f"{time},{42.35 + 0.01 * (n % 3):.2f},{13.40 - 0.01 * (n % 4):.2f},9,{magnitude:.1f},Mw\n"
        for n, (time, magnitude) in enumerate(shocks)
    ]
    (folder / "catalog.csv").write_text(
        "time,latitude,longitude,depth,mag,magType\n" + "".join(lines)
    )
    (folder / "structures.csv").write_text(HEADER + "".join(rows))
    (folder / "aftertag.toml").write_text(CONFIG + (STRUCTURES if rows else "") + more)
    return folder / "aftertag.toml"


def aftertag(*arguments):
    """The command's exit status."""
    with (
        mock.patch.object(sys, "argv", ["aftertag", *map(str, arguments)]),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return ended.value.code


def replayed(config, days=1, first="2020-03-01", out=None, daily_only=True):
    out = out or config.parent / "out"
    flags = ["--daily-only"] * daily_only
    assert aftertag("replay", config, "--from", first, "--days", days, "--out", out, *flags) == 0
    return [
        json.loads(path.read_text()) for path in sorted(out.glob("site/bulletins/*/bulletin.json"))
    ]


def structure(bulletin, structure_id):
    return next(row for row in bulletin["structures"] if row["id"] == structure_id)


def nc(bulletin, structure_id, span="exceeded"):
    return structure(bulletin, structure_id)["limit_states"]["NC"][span]
