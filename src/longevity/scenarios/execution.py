"""Runs independent pieces of work, on threads or on any executor, and returns them in order."""

from __future__ import annotations

import ctypes
import os
import platform
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from functools import cache, partial
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from longevity.errors import InputError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

Progress = Callable[[str, int, int], None]
"""Called with a label, the pieces done and the pieces in all."""

MAX_WORKERS = 1024
_ITEMS_IN_A_RUN = 16
_MOST_RUNS_EACH = 32
_LARGEST_REUSED_BYTES = 31 * 2**20
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[object]:
    """Keep BLAS to one thread: our matrices are small, and its threads would fight ours for the cores."""
    limiter: AbstractContextManager[object] = _libraries().limit(limits=1, user_api="blas")
    return limiter


@cache
def _keep_freed_memory() -> None:
    """Have glibc reuse the memory of freed arrays, instead of returning it to the system.

    Otherwise every block faults its pages in afresh, which can cost as much as its arithmetic. glibc would learn
    these limits from the first large array, but not on a Dask worker, whose environment fixes far lower ones.
    """
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_MMAP_THRESHOLD, _LARGEST_REUSED_BYTES)
        libc.mallopt(_M_TRIM_THRESHOLD, 2 * _LARGEST_REUSED_BYTES)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True, kw_only=True)
class Runner:
    """Where work runs: on `workers` threads (by default one for each core), or on an `executor`.

    The choice never changes a result. An executor is taken to have `workers` threads, unless it has an attribute
    `threads`. `progress` is called with a label, the pieces done and the pieces in
    all.

    >>> lg.ag2014().simulate(paths=100, runner=lg.Runner(workers=1)).runner.workers
    1
    """

    workers: int | None = None
    executor: Executor | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and not 1 <= self.workers <= MAX_WORKERS:
            raise InputError(f"workers is {self.workers}. Give a number from 1 to {MAX_WORKERS}.")

    def __reduce__(self) -> tuple[Callable[[], Runner], tuple[()]]:
        """Arrive on another machine as a serial runner, since executors and callbacks cannot travel."""
        return _serial, ()

    def map(self, task: Callable[[Item], Outcome], items: Sequence[Item], label: str) -> list[Outcome]:
        """Return `task(item)` for each of the `items`, in order; `label` names the work in the progress.

        An executor needs a task that can be pickled.
        """
        executor, workers = self.executor, min(self.workers or _cores(), len(items))
        runs = (
            _in_runs(items, getattr(executor, "threads", workers))
            if executor and items
            else [[item] for item in items]
        )
        work, outcomes = partial(_run_elsewhere if executor else _run, task), list[Outcome]()
        with ExitStack() as stack:
            stack.enter_context(one_blas_thread())
            if executor is None and workers > 1:
                executor = ThreadPoolExecutor(workers)
                stack.callback(executor.shutdown, wait=False, cancel_futures=True)
            for done in executor.map(work, runs) if executor else map(work, runs):
                outcomes += done
                if self.progress:
                    self.progress(label, len(outcomes), len(items))
        return outcomes


def _in_runs(items: Sequence[Item], threads: int) -> list[Sequence[Item]]:
    """Cut the items into even runs, as many for each thread, since the task travels with each run.

    Little work takes one run for each thread. More takes several, so that a slow thread holds nobody up.
    """
    count = min(threads * min(-(-len(items) // (threads * _ITEMS_IN_A_RUN)), _MOST_RUNS_EACH), len(items))
    return [items[len(items) * run // count : len(items) * (run + 1) // count] for run in range(count)]


def _run(task: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    _keep_freed_memory()
    return [task(item) for item in items]


def _run_elsewhere(task: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    with one_blas_thread():
        return _run(task, items)


def _serial() -> Runner:
    return Runner(workers=1)
