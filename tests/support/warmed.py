"""Imported by the fork server alone, so that each daemon forked from it starts at once."""

from threadpoolctl import threadpool_limits

from daemon.cli.main import application
from daemon.service import issuing, process  # noqa: F401

threadpool_limits(1)
application()
issuing.warm_up()
issuing.warm_up = lambda: None
