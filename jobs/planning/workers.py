"""Spread orders over this process, this machine's cores or a Dask cluster, with equal results."""

import logging
import math
import multiprocessing
import os
import pickle
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from functools import partial

from jobs.planning.planner import Order, Planner
from storage.errors import InputError, LeavebyError
from storage.plan import Plan

log = logging.getLogger(__name__)

PlanBatches = Callable[[list[Sequence[Order]]], Iterable[list[Plan]]]

_PLANS_WORTH_A_PROCESS = 25  # starting one takes about as long as planning that many
_BATCHES = 8
_LARGEST_BATCH = 25
_CONNECT_S = 15


@contextmanager
def workforce(
    planner: Planner, plan_count: int, *, workers: int | None = None, cluster: str | None = None
) -> Iterator[Callable[[Iterable[Order]], Iterator[Plan]]]:
    """Yield a function that plans orders. Each worker receives the history once."""
    workers = workers or min(_cores(), math.ceil(plan_count / _PLANS_WORTH_A_PROCESS))
    place = _cluster(planner, cluster) if cluster else _this_machine(planner, workers)
    with place as plan_batches:
        yield lambda orders: (plan for plans in plan_batches(_batches(orders)) for plan in plans)


def _batches(orders: Iterable[Order]) -> list[Sequence[Order]]:
    """Neighbours in time share a window."""
    queue = sorted(orders, key=lambda order: (order.day, order.trip.clock_time, order.trip.name))
    size = min(_LARGEST_BATCH, max(1, len(queue) // _BATCHES))
    return [queue[first : first + size] for first in range(0, len(queue), size)]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _this_machine(planner: Planner, workers: int) -> Iterator[PlanBatches]:
    if workers <= 1:
        yield partial(map, planner.plan_all)
        return

    def plan_batches(batches: list[Sequence[Order]]) -> Iterator[list[Plan]]:
        done = 0
        with suppress(BrokenProcessPool):
            for plans in pool.map(_plan_in_worker, batches):
                done += 1
                yield plans
        if done < len(batches):
            log.warning("A worker died, perhaps for lack of memory. Going on without workers.")
            yield from map(planner.plan_all, batches[done:])

    # Spawned, because forking a process that has DuckDB's threads can deadlock.
    spawn = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, spawn, _start_worker, (planner,))
    try:
        yield plan_batches
    finally:
        pool.shutdown(cancel_futures=True)


_worker_planner: Planner


def _start_worker(planner: Planner) -> None:
    global _worker_planner
    _worker_planner = planner
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    """A pool's workers would wait for ever after their parent is killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _plan_in_worker(orders: Sequence[Order]) -> list[Plan]:
    return _worker_planner.plan_all(orders)


@contextmanager
def _cluster(planner: Planner, address: str) -> Iterator[PlanBatches]:
    try:
        from distributed import Client, Future
    except ImportError:
        raise InputError("--cluster needs Dask. Install leaveby with [cluster].") from None

    def plan_batches(batches: list[Sequence[Order]]) -> Iterator[list[Plan]]:
        futures = [client.submit(Planner.plan_all, shared, each, pure=False) for each in batches]
        return map(awaited, futures)

    def awaited(future: Future) -> list[Plan]:
        """Dask alone would wait for ever on a cluster that has no worker left."""
        while True:
            with suppress(TimeoutError):
                plans: list[Plan] = future.result(timeout=_CONNECT_S)
                return plans
            try:
                client.wait_for_workers(1, timeout=_CONNECT_S)
            except TimeoutError:
                advice = f"Start some with `dask worker {address}`."
                raise LeavebyError(f"The cluster has no workers. {advice}") from None

    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise LeavebyError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`."
        ) from None
    with client, warnings.catch_warnings():
        # A task, not scattered data, so that the scheduler can replace a lost worker's copy.
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(pickle.loads, pickle.dumps(planner), pure=False)
        yield plan_batches
