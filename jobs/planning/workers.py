"""Spread requests over workers, in an order in which they share the most work."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import chain, groupby
from typing import TypeVar

from jobs.planning.requests import PlanRequest
from jobs.runtime.workers import Map, Workers, batched

Result = TypeVar("Result")

PLANS_WORTH_A_PROCESS = 50  # starting one takes about as long as planning that many
_BATCHES = 8
_LARGEST_BATCH = 100


@contextmanager
def worker_pool(
    plan: Callable[[PlanRequest], Result], count: int, workers: Workers
) -> Iterator[Map[PlanRequest, Result]]:
    """Yield a `map` of `plan`, for about `count` requests. It sorts them first."""
    with workers.running(partial(_each, plan), count / PLANS_WORTH_A_PROCESS) as plan_batches:
        yield lambda requests: chain.from_iterable(plan_batches(_batches(requests)))


def _each(plan: Callable[[PlanRequest], Result], batch: Sequence[PlanRequest]) -> list[Result]:
    return [plan(request) for request in batch]


def _batches(requests: Iterable[PlanRequest]) -> Iterator[list[PlanRequest]]:
    queue = sorted(requests, key=lambda request: request.order)
    size = min(_LARGEST_BATCH, max(1, len(queue) // _BATCHES))
    for _, of_one_day in groupby(queue, key=lambda request: request.day):
        yield from batched(of_one_day, size)
