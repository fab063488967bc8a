"""One episode: the daemon, the truth beside it, and the readers, kept in step."""

import copy
import json
import math
from collections import Counter
from itertools import chain

from daemon.store import outbox
from daemon.store.events import delete_events, put_events
from tests.support.machine import laws
from tests.support.machine.daemon import DAILY_AT_S, Daemon
from tests.support.machine.truth import DAY, NOTABLE, Cycle, Row, Truth, apart_km

START_S = 22_000 * DAY + 10 * 3600
ENTRY_GAP_S, SHOCK_GAP_S = 10, 120


class World:
    """`file` is the register as saved, and `network` the shocks as the agency lists them.

    `readers` have, for each mail group, the cycle of the last bulletin that was queued for it.
    `met` counts how often each law had something to forbid.
    """

    def __init__(self, daemon: Daemon, met: Counter):
        self.daemon, self.met, self.now_s, self.story = daemon, met, START_S, []
        self.truth, self.backup = Truth(), None
        self.file, self.removed, self.network, self.deleted = {}, {}, {}, {}
        self.readers, self.mail_down = {}, False
        self.cycled_s, self.gap_s = -math.inf, math.inf

    def tell(self, text):
        self.story.append(f"{self.now_s - START_S:>8.0f} s  {text}")

    def require(self, law, holds, complaint):
        self.met[law] += 1
        if not holds:
            raise laws.BrokenLawError(law, complaint)

    def expect_cycle(self, gap_s):
        self.gap_s = min(self.gap_s, gap_s)

    def take_in(self):
        """What a running daemon reads of the register and the catalog."""
        truth, daemon = self.truth, self.daemon
        if not daemon.running:
            return
        if self.file != truth.register:
            daemon.take_in(self.file, self.now_s)
            self.note_doubts()
            truth.last_label |= {building: (label,) for building, label in self.file.items()}
            truth.register = dict(self.file)
            self.expect_cycle(ENTRY_GAP_S)
        if "catalog" in daemon.stale or self.network == truth.shocks:
            return
        put_events(daemon.store, self.network.values(), self.now_s)
        delete_events(daemon.store, sorted(truth.shocks.keys() - self.network.keys()), self.now_s)
        was, truth.shocks = truth.shocks, dict(self.network)
        for key in sorted({*was, *truth.shocks}):
            if (shock := truth.shocks.get(key)) != was.get(key):
                truth.shock_history.append((self.now_s, key, shock))
                if shock and truth.is_watched(shock) and shock.magnitude >= NOTABLE:
                    self.expect_cycle(SHOCK_GAP_S)

    def note_doubts(self):
        """Compares the labels that the store has with the file's, by docs/inspections.md."""
        truth, register, before = self.truth, self.file, self.truth.last_label
        for building, now in register.items():
            is_new = all(was[1:4] != now[1:4] for was in before.get(building, ()))
            for gone in before.keys() - register.keys():
                # Taken for the same row: the id within 50 m, or the place and the name.
                if any(
                    was[1:4] == now[1:4]
                    or (is_new and was.id == now.id and apart_km(was, now) < 0.051)
                    for was in before[gone]
                ):
                    truth.lost |= {building, gone}
            for was in truth.last_label.get(building, ()):
                if was[:4] == now[:4]:
                    continue
                others = [at for b, at in register.items() if b != building]
                others += [at for b, all_ in before.items() if b != building for at in all_]
                namesakes = [at for at in others if at.name == was.name]
                stays = apart_km(was, now) < 0.001
                named = now.name == was.name and was.name and not namesakes
                twin = any(apart_km(at, was) < 0.001 for at in namesakes)
                if twin or not (was.id == now.id or stays or named):
                    truth.lost.add(building)
                truth.lost |= {b for b, at in register.items() if twin and at[1:4] == was[1:4]}
                becomes_twin = any(at[1:4] == now[1:4] for at in others)
                becomes_twin |= was.name != now.name and any(at[1:3] == now[1:3] for at in others)
                if becomes_twin or not (stays and (was.name == now.name or was.id == now.id)):
                    truth.doubted.add(building)

    def entered_for(self, building):
        """An entry may be made under a label that the daemon has not taken in yet."""
        self.truth.last_label[building] = (
            *self.truth.last_label.get(building, ()),
            self.file[building],
        )
        self.expect_cycle(ENTRY_GAP_S)

    def wait(self, seconds):
        end_s = self.now_s + seconds
        while self.now_s < end_s:
            morning_s = self.now_s + DAY - (self.now_s - DAILY_AT_S) % DAY
            if any(
                self.cycled_s < o.expires_s <= self.now_s
                for o in chain(*self.truth.orders.values())
            ):
                self.expect_cycle(ENTRY_GAP_S)
            self.now_s = min(end_s, morning_s)
            if self.daemon.running:
                self._turn()

    def _turn(self):
        bulletin, issued = self.daemon.cycle(self.now_s)
        if bulletin:
            cycle = self._observed(bulletin)
            self.cycled_s, self.gap_s = self.now_s, math.inf
            self.met["cycles"] += 1
            shown = {b: f"{r.label.id} {r.tag}/{r.computed}" for b, r in cycle.rows.items()}
            self.tell(f"  {bulletin.head.occasion.kind}{'' if issued else ', no news'}: {shown}")
            laws.check_cycle(self, cycle, issued)
            if issued:
                self.met["bulletins"] += 1
                self.truth.bulletins.append(cycle)
                self._read_mail(bulletin.id, cycle)
            laws.check_readers(self, {b: row.tag for b, row in cycle.rows.items()})
        elif self.now_s - self.cycled_s >= self.gap_s:
            # The schedule saw no need for a cycle, so none may find a worse tag.
            self.gap_s = math.inf
            laws.check_readers(self, {b: tag for b, (tag, _) in self.preview(0).items()})

    def preview(self, after_s=SHOCK_GAP_S, register=None):
        results = self.daemon.preview(math.ceil(self.now_s) + after_s)
        return {b: results[label.id] for b, label in (register or self.truth.register).items()}

    def _observed(self, bulletin):
        table, occasion, truth = bulletin.structures, bulletin.head.occasion, self.truth
        names = ("id", "tag", "computed_tag", "supported_tag", "probability", "findings")
        by_id = {key: rest for key, *rest in zip(*(table[n].tolist() for n in names), strict=True)}
        listed = {label.id for label in truth.register.values()}
        self.require(
            "4: rows", by_id.keys() == listed, "the bulletin's rows are not the register's"
        )
        rows = {b: Row(label, *by_id[label.id]) for b, label in truth.register.items()}
        words = " ".join(map(str, (*bulletin.body.cautions, *bulletin.body.notices)))
        fresh = not (self.daemon.stale or truth.held)
        return Cycle(occasion.start_s, occasion.kind == "daily", fresh, rows, truth.shocks, words)

    def _read_mail(self, bulletin_id, cycle):
        store = self.daemon.store
        waiting = outbox.pending(store)
        for delivery in waiting:
            if delivery.letter.bulletin_id == bulletin_id:
                self.readers[json.loads(delivery.letter.audience)["name"]] = cycle
        if not self.mail_down:
            outbox.settle(store, [delivery.number for delivery in waiting], "sent", self.now_s)

    def copy_of_truth(self):
        return Truth(**{name: copy.copy(value) for name, value in vars(self.truth).items()})
