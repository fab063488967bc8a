"""The command's entry point."""

import atexit
import gc
import importlib
import io
import os
import sys
from typing import Annotated

import typer

from daemon import VERSION
from daemon.cli.kernel_cache import prepare_cache
from daemon.errors import OUT_OF_MEMORY, UserError

# Each is a function of that name in the module of that name.
COMMANDS = (
    "demo",
    "init",
    "check",
    "replay",
    "run",
    "status",
    "serve",
    "user",
    "plan",
    "inspect",
    "override",
    "placard",
    "sequence",
    "classes",
    "verify",
    "score",
    "study",
    "backup",
    "restore",
    "hold",
)
NEW_OBJECTS_PER_COLLECTION = 100_000


def _print_version(asked: bool) -> None:
    if asked:
        print(f"aftertag {VERSION}")
        raise typer.Exit


def _options(
    _version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Green, yellow and red tags for structures during an earthquake sequence."""


def application() -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_options)
    for name in COMMANDS:
        app.command()(getattr(importlib.import_module(f"daemon.cli.{name}"), name))
    return app


def _collect_seldom() -> None:
    """Modules and a register are millions of objects, which each full collection walks in vain."""
    gc.set_threshold(NEW_OBJECTS_PER_COLLECTION, 20, 20)
    atexit.register(gc.freeze)  # or the interpreter would walk them several times as it ends


def main() -> None:
    # Threaded BLAS gains nothing on matrices this small, and its sums vary with the thread count.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    _collect_seldom()
    prepare_cache()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name's accent, in an ASCII locale
    try:
        application()(prog_name="aftertag")
    except UserError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print(OUT_OF_MEMORY, file=sys.stderr)
        sys.exit(2)
