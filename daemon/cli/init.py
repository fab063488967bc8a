"""aftertag init"""

from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from daemon.errors import UserError

STARTER_FILES = ("aftertag.toml", "structures.csv")


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put them.")]) -> None:
    """Write a commented configuration and a register to start from."""
    for name in STARTER_FILES:
        if (folder / name).exists():
            raise UserError(f"{folder / name}: exists already, and was kept. Name another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name in STARTER_FILES:
            starter = resources.files("templates").joinpath("starter").joinpath(name)
            (folder / name).write_bytes(starter.read_bytes())
    except OSError as error:
        raise UserError(
            f"{folder}: {error.strerror}. Name a folder that you can write to."
        ) from None
    config, register = (folder / name for name in STARTER_FILES)
    print(f"1. In {config}, set the region and the catalog, and choose a tagging policy.")
    print(f"2. In {register}, list your structures. `aftertag classes` names the classes.")
    print(f"3. Run: aftertag check {config}")
