"""aftertag placard"""

import time
from pathlib import Path
from typing import Annotated, get_args

import typer

from daemon.errors import UserError


def placard(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="DIR",
            help="The folder that holds the store. Or the configuration file, to print with "
            "its agency, logo, language and time zone.",
        ),
    ],
    structure_id: Annotated[str, typer.Argument(metavar="ID", help="The structure's id.")],
    out: Annotated[
        Path | None, typer.Option(help="The file to write; placard-ID.html by default.")
    ] = None,
    language: Annotated[str | None, typer.Option(help="en or it.")] = None,
) -> None:
    """Write a structure's A4 placard from the latest bulletin, to open and print."""
    import difflib

    from daemon.bulletin.authors import for_the_public
    from daemon.bulletin.rows import page_name, rows_of
    from daemon.config.fields import Language
    from daemon.config.file import load_config
    from daemon.publish.pages.lookup import placard_page
    from daemon.publish.pages.renderer import Renderer
    from daemon.publish.presentation import remembered_configuration
    from daemon.publish.wording.structure import Wording
    from daemon.service.schedule.overtaking import is_overtaken
    from daemon.store.bulletin_index import last_head
    from daemon.store.bulletins import load_bulletin
    from daemon.store.database import Store
    from daemon.times import iso

    if language not in (None, *get_args(Language)):
        raise UserError(f"--language {language}: use {' or '.join(get_args(Language))}.")
    config = load_config(source) if source.is_file() else None
    folder = config.state_folder if config else source
    with Store(folder, create=False) as store:
        head = last_head(store)
        if head is None:
            raise UserError(f"{folder}: holds no bulletin yet. Run or replay into it first.")
        config = config or remembered_configuration(store)
        bulletin = for_the_public(load_bulletin(store, head.id), config)
        overtaken = head.occasion.mode == "live" and is_overtaken(store, structure_id)
    ids = bulletin.structures["id"]
    own = bulletin.structures[ids == structure_id]
    row = next(rows_of(own), None)
    if row is None:
        nearest = difflib.get_close_matches(structure_id, ids.tolist(), n=1)
        remedy = f"Did you mean {nearest[0]}?" if nearest else "Use an id from its structures.csv."
        raise UserError(f"{structure_id}: no such structure in bulletin {head.id}. {remedy}")
    renderer = Renderer(config, head, language)
    lapses_s = Wording(bulletin, renderer.translator).lapses_s(row)
    expired = head.occasion.mode != "replay" and time.time() >= lapses_s
    page = placard_page(bulletin, own, renderer, expired=expired or overtaken)
    out = out or Path(f"placard-{page_name(structure_id)}")
    if out.suffix.lower() not in (".html", ".htm"):
        raise UserError(f"--out {out}: a placard is a web page. End the name with .html.")
    try:
        out.write_text(page, encoding="utf-8")
    except OSError as error:
        raise UserError(f"{out}: {error.strerror}. Name a writable file with --out.") from None
    if expired:
        renderer.note(f"This tag expired at {iso(lapses_s)}, and the placard says so.")
    elif overtaken:
        renderer.note(
            "Something that may worsen this tag has come since the last bulletin, so the placard "
            "is marked as expired. Print it again after the next."
        )
    for problem in renderer.problems:
        typer.echo(problem, err=True)
    print(out.absolute())
