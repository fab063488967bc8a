"""A running daemon on a simulated clock, worked as a duty officer would: commands, files, mail."""

import contextlib
import csv
import io
import shutil
from unittest import mock

from daemon.times import iso
from tests.support.deployment import DUTY, shock
from tests.support.project import aftertag
from tests.support.simulation import Simulation

HOUR, DAY = 3600, 86_400
HEADER = (
    "id,name,latitude,longitude,vs30,"
    "period_s,yield_g,hysteresis,ductility_dl,ductility_sd,ductility_nc\n"
)
STRONG, WEAK = "0.3,0.5,bilinear,1,4,6", "0.3,0.03,elastoplastic,1,2,3"
# An M5.5 leaves the first two green, and the mill red. The depot is 45 km from the others.
BUILDINGS = {
    "school": f"School,42.40,13.45,800,{STRONG}",
    "depot": f"Depot,42.69,13.64,800,{STRONG}",
    "mill": f"Old mill,42.35,13.38,400,{WEAK}",
}


def register(**rows):
    return HEADER + "".join(f"{key},{row}\n" for key, row in rows.items())


def row_of(mail, key):
    (attached,) = mail.message.iter_attachments()
    table = csv.DictReader(io.StringIO(attached.get_content().lstrip("\ufeff")))
    return next(row for row in table if row["id"] == key)


class Town(Simulation):
    def __init__(self, folder, ids=("school",), **options):
        super().__init__(folder, register=register(**{k: BUILDINGS[k] for k in ids}), **options)
        self._stack.enter_context(
            mock.patch("daemon.service.publishing.publish", return_value=folder)
        )
        self._stack.enter_context(
            mock.patch("daemon.service.publishing.is_published", return_value=True)
        )
        self.configure(compute={"workers": 1})

    def open(self, magnitude=5.5):
        self.start()
        self.run(20)
        self.quake("main", magnitude)
        self.run(100)
        return self

    def wait(self, seconds):
        """Small shocks go on meanwhile, or the catalog would be taken for dead."""
        for _ in range(seconds // HOUR):
            if self.true_s // HOUR % 6 == 0:
                # On the half hour, so that every test's morning has the same catalog.
                due_s = (self.true_s // 1800 + 1) * 1800
                self.fdsn.events.append(shock(f"small{due_s:.0f}", due_s, 3.0))
            self.run(HOUR, step_s=1200)
        self.run(seconds % HOUR + 30)

    def do(self, command, *arguments, status=0, settle_s=30):
        """What the command printed."""
        printed = io.StringIO()
        self.true_s += 1
        with (
            mock.patch(f"daemon.cli.{command}.time") as clock,
            contextlib.redirect_stdout(printed),
            contextlib.redirect_stderr(printed),
        ):
            clock.time.return_value = self.true_s
            assert aftertag(command, self.path, *arguments) == status, printed.getvalue()
        if self.service:
            self.run(settle_s)
        return printed.getvalue()

    def inspect(self, key, *flags, author="Team 1", ago_s=0, **options):
        when = () if ago_s is None else ("--time", iso(self.true_s - ago_s))
        return self.do("inspect", "--id", key, "--author", author, *when, *flags, **options)

    def override(self, key, tag, expires="7d", **options):
        who = ("--author", "Mayor", "--reason", "Decided")
        return self.do("override", "--id", key, "--tag", tag, "--expires", expires, *who, **options)

    def relist(self, **rows):
        (self.folder / "structures.csv").write_text(register(**rows))
        self.run(40)

    def restore(self, backup):
        """As the runbook says."""
        self.kill()
        shutil.move(self.state, self.folder / f"lost-{self.true_s:.0f}")
        self.state.mkdir()
        shutil.copy(backup / "aftertag.db", self.state)
        self.start()
        self.run(60)

    @property
    def mail(self):
        return self.smtp.bulletins(DUTY)[-1]

    def row(self, key):
        """As the last mail's attachment has it."""
        return row_of(self.mail, key)

    def tag(self, key):
        return self.row(key)["tag"], self.row(key)["tag_rule"]

    @property
    def first_screen(self):
        return self.mail.text.partition("\n* ")[0]
