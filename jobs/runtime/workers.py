"""Map a function over batches in this process, on this machine's cores or on a Dask cluster.

Results come in order, and only a few batches are under way at once, so memory does not grow with
their number.
"""

import ctypes
import logging
import math
import os
import pickle
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import (
    AbstractContextManager,
    ExitStack,
    closing,
    contextmanager,
    nullcontext,
    suppress,
)
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, TypeVar, cast

from jobs.runtime.processes import Child
from storage.errors import InputError, LeavebyError

log = logging.getLogger(__name__)

Item = TypeVar("Item")
Result = TypeVar("Result")
Map = Callable[[Iterable[Item]], Iterator[Result]]

_BATCHES_AHEAD = 4  # for each worker
_CONNECT_S = 15


@dataclass(frozen=True)
class Workers:
    """Where work runs. By default that is as many of this machine's cores as it is worth."""

    count: int | None = None
    cluster: str | None = None  # a Dask scheduler's address

    def running(
        self, function: Callable[[Item], Result], worth: float
    ) -> AbstractContextManager[Map[Item, Result]]:
        """Yield a `map` of `function`, which each worker receives once.

        `worth` is the work in all, over the work of starting a process.
        """
        if worth and self.cluster:
            return _cluster(function, self.cluster)
        if worth and (count := self.count or min(_cores(), math.ceil(worth))) > 1:
            return _processes(function, count)
        return nullcontext(partial(map, function))


def batched(items: Iterable[Item], size: int) -> Iterator[list[Item]]:
    remaining = iter(items)
    return iter(lambda: list(islice(remaining, size)), [])


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _release_memory() -> None:
    """Left alone, glibc keeps hundreds of megabytes that a large network's arrays have freed."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # another C library
            ctypes.CDLL(None).malloc_trim(0)


def _ahead(submitted: Iterable[Result], workers: Callable[[], int]) -> Iterator[Result]:
    """The same, but drawn some way ahead of the consumer."""
    waiting: deque[Result] = deque()
    for each in submitted:
        waiting.append(each)
        while len(waiting) >= _BATCHES_AHEAD * max(1, workers()):
            yield waiting.popleft()
    while waiting:
        yield waiting.popleft()


@contextmanager
def _processes(function: Callable[[Item], Result], count: int) -> Iterator[Map[Item, Result]]:
    """If a child dies, this process does the remaining work."""
    with ExitStack() as stack:
        threads, local, broken = ThreadPoolExecutor(count), threading.local(), threading.Event()
        stack.callback(threads.shutdown, cancel_futures=True)
        unused = [stack.enter_context(closing(Child())) for _ in range(count)]

        def in_child(item: Item) -> Result:
            if not hasattr(local, "child"):
                local.child = unused.pop()
                local.child.call(partial(_keep, function))
                _release_memory()
            return cast(Result, local.child.call(partial(_call_kept, item)))

        def awaited(item: Item, future: Future[Result] | None) -> Result:
            if future and not broken.is_set():
                with suppress(ChildProcessError):
                    return future.result()
                log.warning("A worker died, perhaps for lack of memory. Going on without workers.")
                broken.set()
                stack.close()
            return function(item)

        def pool_map(items: Iterable[Item]) -> Iterator[Result]:
            submitted = (
                (i, None if broken.is_set() else threads.submit(in_child, i)) for i in items
            )
            return (awaited(*pair) for pair in _ahead(submitted, lambda: count))

        yield pool_map


@contextmanager
def _cluster(function: Callable[[Item], Result], address: str) -> Iterator[Map[Item, Result]]:
    try:
        import distributed
    except ImportError:
        raise InputError("--cluster needs Dask. Install leaveby with [cluster].") from None

    def cluster_map(items: Iterable[Item]) -> Iterator[Result]:
        # Pickled here, or Dask would search every object in a batch for futures.
        futures = (client.submit(_run_batch, shared, pickle.dumps(i), pure=False) for i in items)
        return map(awaited, _ahead(futures, lambda: sum(client.nthreads().values())))

    def awaited(future: distributed.Future) -> Result:
        """Dask alone would wait for ever on a cluster that has no worker left."""
        while True:
            with suppress(TimeoutError):
                return cast(Result, pickle.loads(future.result(timeout=_CONNECT_S)))
            try:
                client.wait_for_workers(1, timeout=_CONNECT_S)
            except TimeoutError:
                advice = f"Start some with `dask worker {address}`."
                raise LeavebyError(f"The cluster has no workers. {advice}") from None

    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise LeavebyError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`."
        ) from None
    with client, warnings.catch_warnings():
        # A task, not scattered data, so that the scheduler can replace a lost worker's copy.
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(pickle.loads, pickle.dumps(function), pure=False)
        yield cluster_map


# The rest runs in the workers.

_kept: list[Callable[[Any], Any]] = []


def _keep(function: Callable[[Any], Any]) -> None:
    _kept.append(function)


def _call_kept(item: object) -> object:
    _release_memory()
    return _kept[0](item)


def _run_batch(function: Callable[[Any], Any], pickled: bytes) -> bytes:
    return pickle.dumps(function(pickle.loads(pickled)))
