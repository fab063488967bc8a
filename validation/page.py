"""Runs a package's topics and rewrites their sections of a page in docs/."""

import importlib
import logging
import multiprocessing
import os
import re
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from validation.comparison import Section

VERDICTS = {True: "yes", False: "**no**", None: ""}


def rewrite(package: str, page: Path, chosen: Sequence[str]) -> int:
    """The page lists the topics, each between a pair of comments. Returns the exit status."""
    data = os.environ.get("AFTERTAG_DATA")
    if not data:
        print("Set AFTERTAG_DATA to the data folder; see docs/validation.md.", file=sys.stderr)
        return 2
    topics = re.findall(r"<!-- (\w+) -->", page.read_text("utf-8"))
    if unknown := set(chosen) - set(topics):
        print(f"No topic {unknown.pop()}. There are: {', '.join(topics)}.", file=sys.stderr)
        return 2
    missed = 0
    for topic in chosen or topics:
        # A process each, so that no topic inherits another's memory or warm caches.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            section = process.submit(_run, f"{package}.{topic}", Path(data).resolve()).result()
        print(_markdown(section), flush=True)
        missed += sum(row.met is not None and not row.met for row in section.comparisons)
        before, rest = page.read_text("utf-8").split(f"<!-- {topic} -->")
        after = rest[rest.index(f"<!-- /{topic} -->") :]
        page.write_text(f"{before}<!-- {topic} -->\n{_markdown(section)}\n{after}", "utf-8")
    print(f"Targets missed: {missed}.")
    return 1 if missed else 0


def _run(module: str, data: Path) -> Section:
    # The faults that topics cause on purpose would bury the tables in warnings.
    logging.getLogger().addHandler(logging.NullHandler())
    return importlib.import_module(module).run(data)


def _markdown(section: Section) -> str:
    rows = [
        f"| {row.subject} | {row.reference} | {row.measured} | {row.target} | "
        f"{VERDICTS[None if row.met is None else bool(row.met)]} |"
        for row in section.comparisons
    ]
    header = ["| What | Against | Measured | Target | Met |", "|---|---|---|---|---|"]
    parts = [f"## {section.title}", "\n".join(header + rows), section.detail.strip()]
    return "\n\n".join(filter(None, parts)) + "\n"
