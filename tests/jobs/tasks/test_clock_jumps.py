"""A month of real polls and nightly jobs, on a machine whose clock keeps going wrong."""

import random
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import pytest

from jobs.health.problems import find_problems
from jobs.health.status import read_status
from jobs.publishing import current_plans
from jobs.tasks.collect import collect
from jobs.tasks.nightly import run_nightly
from jobs.tasks.setup.rediscovery import rediscover
from storage.errors import LeavebyError
from storage.machine_clock import WrongClockError
from tests.collector import wire_formats
from tests.collector.loopback import Answer, make_folder, server, stored
from tests.collector.town import main_street

__all__ = ["make_folder", "server"]

DAY, SLOT, KEEP_DAYS = timedelta(days=1), timedelta(hours=6), 12
START = datetime(2026, 3, 1, 3, 0, 5, tzinfo=UTC)
TO_1970 = datetime(1970, 1, 1, tzinfo=UTC) - START
ERRORS = [TO_1970, -3000 * DAY, -5 * DAY, -DAY, -SLOT, 2 * DAY, 45 * DAY, 400 * DAY, 3650 * DAY]


def clocks(seed):
    """The true time, and the machine's, four times a day. Every kind of error comes up."""
    chance = random.Random(seed)
    starts = chance.sample(range(20, 116, 6), len(ERRORS))
    errors = {
        start + step: error
        for start, error in zip(starts, ERRORS, strict=True)
        for step in range(chance.randint(1, 4))
    }
    for step in range(30 * 4):
        yield START + step * SLOT, START + step * SLOT + errors.get(step, timedelta())


def test_a_month_under_clock_jumps_loses_and_doubles_no_reading(server, make_folder):
    server.answer, network = wire_formats.amap, main_street()
    ends = f'from = "{network.arcs[0].tail}"\nto = "{network.arcs[-1].head}"'
    trip = f'[model]\nengine = "search"\n[[trips]]\nname = "work"\n{ends}\narrive_by = "09:30"'
    top = f'timezone = "UTC"\nkeep_days = {KEEP_DAYS}'
    folder = make_folder("amap", network, top=top, trips=trip, every_minutes=360)
    polls, true_dates, refused = [], {}, 0

    for true, now in clocks(seed=17):
        try:
            poll = collect(folder, now)
        except WrongClockError:
            assert now < true
            refused += 1
        else:
            assert poll or any(each.slot <= now < each.slot + SLOT for each in polls)
            if poll:
                polls.append(poll)
                true_dates[now] = true.date()
        if now != true or (true.hour == 21 and true.day % 3 == 0):
            with suppress(WrongClockError):
                run_nightly(folder, now, workers=1)
            kept = Counter(observed_at for _, observed_at in stored(folder))
            for moment, day in true_dates.items():
                if moment.date() >= day > true.date() - KEEP_DAYS * DAY:
                    assert kept[moment] == len(network.arcs)

    assert refused >= 3
    assert len(server.seen) == len({poll.slot for poll in polls}) == len(polls) > 100
    assert min(stored(folder).keys(), key=lambda key: key[1])[1] > START + 7 * DAY
    assert folder.store.last_poll(now).started_at == now
    [plan] = current_plans(folder, now + DAY)
    assert abs(plan.date - now.date()) <= 3 * DAY
    assert "clock" in [problem.kind for problem in find_problems(read_status(folder, now), now)]


def test_a_pause_that_was_asked_for_under_a_clock_that_was_ahead_ends_with_it(server, make_folder):
    folder = make_folder("amap", main_street())
    server.answer = lambda _: Answer(status=429, headers={"Retry-After": "3600"})
    with pytest.raises(LeavebyError, match="HTTP 429"):
        collect(folder, START + 400 * DAY)
    server.answer = wire_formats.amap
    assert collect(folder, START).status == "ok"


def test_discovery_spends_nothing_under_a_clock_that_was_never_set(server, make_folder):
    with pytest.raises(WrongClockError):
        rediscover(make_folder("amap", main_street()), START + TO_1970, routes=1)
    assert server.seen == []
