"""The seven laws of docs/tags.md under 100,000 random steps, and old faults put back."""

import logging
import multiprocessing
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tests.support.machine import running
from tests.support.machine.faults import FAULTS, first_breach
from validation.comparison import Comparison, Section

STEPS, MOST_STEPS_FOR_A_FAULT = 100_000, 10_000
# Apart from the episodes of the tests, and from any that a rule was mended to pass.
FIRST_EPISODE = 120_000
SHARES = 40
LAWS = {
    "1": "Worse evidence is never better",
    "2": "Repeats and order change nothing",
    "3": "No edit frees a building",
    "4": "Nothing is dropped silently",
    "5": "The unknown is not green",
    "6": "An easing does not outlive its evidence",
    "7": "Readers hear of a worse tag",
}
METHOD = """\
The run had {steps:,} random steps.
Episodes of {length} start from an empty store and three to five buildings. The steps are
shocks and their revisions, findings, withdrawals, overrides, edits of the register, outages,
restarts, restores and waits. They go through the real store, intake, schedule, `decide` and outbox,
and brought {cycles:,} cycles and {bulletins:,} bulletins in {minutes:.1f} minutes of CPU time.
Steps that come within seconds share a cycle, as in the daemon. Laws 1 and 2 also compare twin runs
from one state. The judge is a separate model of the true buildings, in `tests/support/machine`. A
check counts only when it had something to forbid.

A monotone formula stands in for the forecast and the risk. So this says nothing of the
probabilities, of learning between buildings, or of the rules `shaken_far_above_yield`,
`unseen_shock` and `unused_shaking`. Findings enter after the file readers, and mail
stops at the outbox.

The laws are read with these exceptions, which follow from [tags.md](tags.md) and
[inspections.md](inspections.md).

- Law 1: a report of grade 3 or less can be better news than the model's estimate. It is compared
  with a milder report, not with none. Two reports are not compared if the worse is already on
  record.
- Law 2: a standing finding or a withdrawn restriction may be entered again under a new id, if an
  edit has left its building in doubt.
- Law 3: a building that an edit has left in doubt may be grey instead of red. One whose edit cannot
  be followed is exempt from then on. So is a new row that takes a removed one's id within 50 m of
  it, and so are two rows that an edit gives the same place and name. A building that is removed and
  added again is judged by the last bulletin that listed it.
- Law 4: the override of a removed row need not be named once another row has its id, or a later
  override may have replaced it.
- Law 6: an override may ease a report that was on record when it was entered, although no bulletin
  had shown it. An inspection keeps its right to ease a tag while a withdrawn shock may yet be put
  back.
- Law 7: grey alone need not bring the very first bulletin.
"""


def run(data: Path) -> Section:
    met: Counter[str] = Counter()
    broken: Counter[str] = Counter()
    episodes, minutes = _episodes(STEPS), 0.0
    shares = [episodes[first::SHARES] for first in range(SHARES)]
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as cores:
        for checks, laws, seconds in cores.map(_played, shares):
            met, broken, minutes = met + checks, broken + laws, minutes + seconds / 60
        faults = list(cores.map(_fault, FAULTS))
    rows = [_law(number, met, broken[number]) for number in LAWS]
    method = METHOD.format(
        steps=met["steps"],
        length=running.STEPS_PER_EPISODE,
        cycles=met["cycles"],
        bulletins=met["bulletins"],
        minutes=minutes,
    )
    return Section("The laws of a tag", (*rows, *faults), method)


def _played(episodes: range) -> tuple[Counter[str], Counter[str], float]:
    """The checks that were made, the breaches by law, and the processor's seconds."""
    logging.getLogger().addHandler(logging.NullHandler())
    met: Counter[str] = Counter()
    broken: Counter[str] = Counter()
    began_s = time.process_time()
    for breach in running.run(episodes, met):
        print(f"Episode {breach.episode}:\n{running.shrunk(breach).story}\n", file=sys.stderr)
        broken[breach.law[0]] += 1
    return met, broken, time.process_time() - began_s


def _episodes(steps: int) -> range:
    return range(FIRST_EPISODE, FIRST_EPISODE + steps // running.STEPS_PER_EPISODE)


def _law(number: str, met: Counter[str], broken: int) -> Comparison:
    checks = {name[3:]: count for name, count in sorted(met.items()) if name[0] == number}
    return Comparison(
        f"Law {number}. {LAWS[number]}",
        "; ".join(f"{name}: {count:,}" for name, count in checks.items()),
        f"Breaches: {broken}",
        "0",
        bool(checks) and not broken,
    )


def _fault(fault: str) -> Comparison:
    breach = first_breach(fault, _episodes(MOST_STEPS_FOR_A_FAULT))
    found = f"Law {breach.law[0]}, at step {breach.steps:,}" if breach else "Not found"
    return Comparison(fault, "A fault of 0.1.0, put back", found, "Found", breach is not None)
