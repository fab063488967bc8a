"""Imported by the fork server alone, so that each process forked from it starts at once."""

import gc
import tempfile
from pathlib import Path

from threadpoolctl import threadpool_limits

from daemon.cli.main import application
from daemon.service import issuing, process  # noqa: F401
from daemon.store.database import Store
from tests.support.bulletins import issue, made_up

threadpool_limits(1)
application()
issuing.warm_up()
issuing.warm_up = lambda: None
with tempfile.TemporaryDirectory() as folder, Store(Path(folder)) as store:
    issue(store, made_up())  # for the templates, fonts and place names
gc.freeze()
