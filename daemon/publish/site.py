"""Publishing a bulletin on the static site.

A bulletin's folder appears whole. Search, placards and the structures' pages exist for the
newest bulletin alone, so they neither grow with time nor can be taken from an old one.
"""

import shutil
from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import Path

from daemon.bulletin.authors import for_the_public
from daemon.bulletin.bulletin import Bulletin
from daemon.bulletin.head import Head
from daemon.bulletin.rows import page_name, rows_of, worst_first
from daemon.config.file import Config
from daemon.publish.archive import compress_folders
from daemon.publish.exports.tables import CONTRACT_FILES, bulletin_folder
from daemon.publish.files import copy_whole, remove_others, write_text
from daemon.publish.pages import downloads, lookup, profiles
from daemon.publish.pages.renderer import SUPERSEDED_MARK, Renderer
from daemon.publish.pages.site_index import write_site_index
from daemon.publish.places import towns_for, write_places
from daemon.publish.plots.curves import counts_plot
from daemon.publish.plots.map import draw_map
from daemon.publish.presentation import remember_presentation
from daemon.publish.wording.impact import NO_IMPACT, impact_of
from daemon.publish.wording.overview import overview_of
from daemon.store.bulletin_index import heads
from daemon.store.bulletins import PastState, modelled_histories
from daemon.store.catalog import known_catalog
from daemon.store.database import Store
from forecasting.catalog import Catalog
from forecasting.units import DAY_S

PAGE = "bulletin.html"
# In a bulletin's folder until the rest of the site has caught up with it.
UNFINISHED = ".unfinished"
# In a bulletin's folder until its page has been marked as superseded.
CURRENT = ".current"
MOST_LISTED, MOST_AREAS, MOST_PROFILES, MOST_INTERIM = 25, 500, 12, 3

Histories = Mapping[str, Sequence[PastState]]


def is_published(store: Store, bulletin_id: str) -> bool:
    folder = bulletin_folder(store, bulletin_id)
    return (folder / PAGE).is_file() and not (folder / UNFINISHED).exists()


def publish(store: Store, bulletin: Bulletin, config: Config) -> Path:
    """Safe to repeat, and to call for an older bulletin after a newer. Returns its page."""
    bulletin = for_the_public(bulletin, config)
    site, folder = store.folder / "site", bulletin_folder(store, bulletin.id)
    issued = {head.id: head for head in (*heads(store), bulletin.head)}
    ordered = sorted(issued.values(), key=lambda head: head.occasion.start_s)
    is_newest = ordered[-1].id == bulletin.id
    renderer = Renderer(config, bulletin.head)
    index_renderer = renderer if is_newest else Renderer(config, ordered[-1])
    no_plot = renderer.translator.say("A plot could not be drawn. The tags are not affected.")
    catalog = renderer.attempt(no_plot, lambda: known_catalog(store, bulletin.head.as_of))
    start_s = bulletin.head.occasion.start_s
    histories = renderer.attempt(no_plot, lambda: modelled_histories(store, start_s)) or {}

    staging = site / ".staging"
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir(parents=True)
    try:
        # First, so that no old tag passes for current however the rest goes.
        _mark_superseded(site, ordered[-1].id)
        write_site_index(site, ordered, index_renderer)
        downloads.write_downloads(bulletin, catalog, staging, renderer)
        if is_newest:
            _write_current(site, staging, bulletin, histories, renderer)
            (staging / CURRENT).touch()
        write_places(site, bulletin, catalog, ordered, config, renderer)
        downloads.shrink_downloads(staging, renderer)
        files = downloads.listed_downloads(renderer, staging, folder)
        page = _page(bulletin, catalog, histories, renderer, files, ordered)
        write_text(staging / PAGE, page, durable=True)
        (staging / UNFINISHED).touch()
        _move_in(staging, folder)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    write_site_index(site, ordered, index_renderer)
    remember_presentation(store, config)
    if is_newest and (days := config.bulletin.compress_after_days) is not None:
        old = [head.id for head in ordered if head.occasion.start_s < start_s - days * DAY_S]
        compress_folders([bulletin_folder(store, i) for i in old if is_published(store, i)])
    # Without these it stays unpublished, so that the service tries again once there is room.
    if all((folder / name).exists() for name in CONTRACT_FILES):
        (folder / UNFINISHED).unlink()
    return folder / PAGE


def _page(
    bulletin: Bulletin,
    catalog: Catalog | None,
    histories: Histories,
    renderer: Renderer,
    files: list[tuple[str, str]],
    issued: Sequence[Head],
) -> str:
    translator, table = renderer.translator, bulletin.structures
    no_plot = translator.say("A plot could not be drawn. The tags are not affected.")
    no_impact = translator.say(NO_IMPACT)
    counts = area_map = None
    if catalog is not None:
        counts = renderer.attempt(no_plot, lambda: counts_plot(bulletin, catalog, translator))
        towns = towns_for(bulletin, renderer)
        area_map = renderer.attempt(no_plot, lambda: draw_map(bulletin, catalog, translator, towns))
    modelled = table[table["model"] != "class"]
    shown = [
        profiles.profile_of(bulletin, row, histories.get(row.id, ()), renderer)
        for row in rows_of(worst_first(modelled, MOST_PROFILES))
    ]
    return renderer.render(
        PAGE,
        root="../../",
        superseded=issued[-1].id != bulletin.id,
        interim=_interim_changes(issued, bulletin.head),
        overview=overview_of(bulletin, translator, MOST_LISTED, MOST_AREAS),
        impact=renderer.attempt(no_impact, lambda: impact_of(bulletin, translator, MOST_AREAS)),
        outlook=bulletin.body.outlook,
        counts_plot=counts,
        map=area_map,
        profiles=shown,
        more_profiles=len(modelled) - len(shown),
        downloads=files,
    )


def _interim_changes(issued: Sequence[Head], head: Head) -> list[Head]:
    """Whoever reads only the morning's bulletin must not take "no change" for a quiet night."""
    earlier = [h for h in issued if h.occasion.start_s < head.occasion.start_s]
    since_daily = takewhile(lambda h: h.occasion.kind != "daily", reversed(earlier))
    changed = [h for h in since_daily if h.changed]
    return changed[:MOST_INTERIM][::-1] if head.occasion.kind == "daily" else []


def _write_current(
    site: Path, staging: Path, bulletin: Bulletin, histories: Histories, renderer: Renderer
) -> None:
    """What cannot be renewed is removed: an old tag must not stay up as the current one."""
    say, any_structure = renderer.translator.say, bool(len(bulletin.structures))
    problem = say("Search and placards could not be updated. Use the list of structures.")
    if not (any_structure and renderer.attempt(problem, lambda: _lookup(site, bulletin, renderer))):
        for name in ("search.html", "placard.html"):
            (site / name).unlink(missing_ok=True)
        shutil.rmtree(site / "lookup", ignore_errors=True)
    problem = say("The structures' own pages could not be updated.")
    names = renderer.attempt(problem, lambda: _profiles(site, bulletin, histories, renderer))
    remove_others(site / "structures", names or ())
    problem = say("The copies of the latest files could not be updated.")
    names = renderer.attempt(problem, lambda: _latest_files(staging, site / "latest"))
    remove_others(site / "latest", names or ())


def _lookup(site: Path, bulletin: Bulletin, renderer: Renderer) -> bool:
    folder, translator = site / "lookup", renderer.translator
    written = [write_text(folder / "register.js", lookup.search_script(bulletin, translator))]
    scripts = lookup.placard_scripts(bulletin, translator, bool(renderer.desk_url))
    written += [write_text(folder / name, text) for name, text in scripts]
    remove_others(folder, {path.name for path in written})
    files = lookup.placard_file_count(bulletin)
    placard = renderer.render("placard.html", root="", fields={}, files=files)
    write_text(site / "placard.html", placard)
    write_text(site / "search.html", renderer.render("search.html", root=""))
    return True


def _profiles(site: Path, bulletin: Bulletin, histories: Histories, renderer: Renderer) -> set[str]:
    table, names = bulletin.structures, set()
    for row in rows_of(table[table["model"] != "class"]):
        history = histories.get(row.id, ())
        profile = profiles.profile_of(bulletin, row, history, renderer)
        page = renderer.render(
            "structure.html",
            root="../",
            logo=None,  # a copy in each of a thousand pages would outweigh the site
            profile=profile,
            past=profiles.past_entries(history, renderer.translator),
            shocks=profiles.strongest_shocks(profile.detail),
        )
        names.add(write_text(site / "structures" / page_name(row.id), page).name)
    return names


def _latest_files(staging: Path, latest: Path) -> set[str]:
    """Addresses that never change, for a GIS or a script."""
    names = {name for name in downloads.LABELS if (staging / name).exists()}
    for name in names:
        copy_whole(staging / name, latest / name)
    return names


def _move_in(staging: Path, folder: Path) -> None:
    """File by file if it is there already, which keeps the catalogs that the store lacks."""
    folder.parent.mkdir(exist_ok=True)
    if not folder.exists():
        staging.rename(folder)
        return
    for path in sorted(staging.iterdir()):
        path.replace(folder / path.name)


def _mark_superseded(site: Path, newest_id: str) -> None:
    """In the page itself, so that it shows without scripts and in any copy made later."""
    for marker in site.glob(f"bulletins/*/{CURRENT}"):
        if marker.parent.name == newest_id:
            continue
        page = marker.with_name(PAGE)
        if page.exists():
            text = page.read_text(encoding="utf-8")
            marked = text.replace(f"{SUPERSEDED_MARK} hidden", SUPERSEDED_MARK)
            write_text(page, marked, durable=True)
        marker.unlink()
