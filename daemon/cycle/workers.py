"""Runs one function over many items: in threads, in local processes, or on a Dask cluster.

Every result depends on its item and the shared value alone, so where it ran changes nothing.
"""

import logging
import multiprocessing
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field
from typing import Any, TypeVar

from daemon.config.file import Config
from forecasting.notice import Notice
from structures.risk.reuse import Reuse

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

# A process takes seconds and some 200 MB to start. Threads cost nothing, but only the compiled
# kernels run side by side in them. Those are two thirds of the work, which keeps a few cores busy.
LEAST_ITEMS_FOR_PROCESSES = 40
MANY_CORES = 16

# The one part of a bulletin that depends on where it was computed, so verify passes over it.
CLUSTER_FALLBACK = Notice(
    "The computing cluster could not be used, so this bulletin was computed on local cores. "
    "Its numbers are unaffected."
)

log = logging.getLogger(__name__)
_shared_in_this_process: list[Any] = []


def _unwatched() -> None:
    """The heartbeat where no watchdog listens."""


@dataclass
class Workers:
    """`notices` gathers any fallback. With no configuration, all local cores are used.

    `reuse` holds what this process's threads have kept from earlier windows.
    """

    config: Config | None = None
    heartbeat: Callable[[], None] = _unwatched
    notices: list[Notice] = field(default_factory=list)
    reuse: Reuse = field(default_factory=Reuse)

    @property
    def cores(self) -> int:
        available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None
        return (self.config and self.config.compute.workers) or available or os.cpu_count() or 1

    def works_in_threads(self, items: int) -> bool:
        """Only then are results kept for the next window."""
        return not ((self.config and self.config.compute.scheduler) or self._repay_processes(items))

    def _repay_processes(self, items: int) -> bool:
        least = LEAST_ITEMS_FOR_PROCESSES * max(MANY_CORES / self.cores, 1)
        return self.cores > 1 and items >= least

    def map(
        self,
        function: Callable[[Shared, Item], Result],
        shared: Shared,
        items: Sequence[Item],
        *,
        processes: bool = True,
    ) -> list[Result]:
        """Without `processes`, local work stays in threads, however much of it there is."""
        done: dict[int, Result] = {}

        def finished(index: int, result: Result) -> None:
            done[index] = result
            self.heartbeat()

        def remaining() -> list[int]:
            return [index for index in range(len(items)) if index not in done]

        if items and self.config and self.config.compute.scheduler and not self.notices:
            self._on_cluster(self.config, function, shared, items, finished)
        if processes and self._repay_processes(len(left := remaining())):
            context = multiprocessing.get_context("spawn")
            try:
                with ProcessPoolExecutor(self.cores, context, _start_process, (shared,)) as pool:
                    results = pool.map(_call, [(function, items[index]) for index in left])
                    for index, result in zip(left, results, strict=True):
                        finished(index, result)
            except (BrokenProcessPool, OSError) as error:
                log.warning("A worker process failed, so this one finishes its work: %s", error)
        left = remaining()
        threads = ThreadPoolExecutor(self.cores)
        try:
            results = threads.map(lambda index: function(shared, items[index]), left)
            for index, result in zip(left, results, strict=True):
                finished(index, result)
        finally:
            threads.shutdown(cancel_futures=True)
        return [done[index] for index in range(len(items))]

    def _on_cluster(
        self,
        config: Config,
        function: Callable[[Shared, Item], Result],
        shared: Shared,
        items: Sequence[Item],
        finished: Callable[[int, Result], None],
    ) -> None:
        try:
            from daemon.cycle.cluster import map_on_cluster

            map_on_cluster(config, function, shared, items, finished, self.heartbeat)
        except Exception:  # whatever is wrong with the cluster, local cores can do its work
            log.warning("The cluster failed; using local cores.", exc_info=True)
            self.notices.append(CLUSTER_FALLBACK)


def _start_process(shared: object) -> None:
    _shared_in_this_process.append(shared)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    """A daemon that is killed must not leave workers behind."""
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)


def _call(task: tuple[Callable[[Any, Any], Result], Any]) -> Result:
    function, item = task
    return function(_shared_in_this_process[0], item)
