"""The promise, on simulated days whose true distribution is known."""

from statistics import NormalDist

import numpy as np
import pytest

from jobs.planning.forecast import Forecast
from jobs.planning.window import Window


def forecast_of(times_s):
    days, slots = times_s.shape
    live, mean_s = np.ones((days, slots), bool), times_s.mean(axis=0)[:, None]
    window = Window(times_s[:, :, None], live[:, :, None], live, np.ones(days), mean_s, -7200.0)
    return Forecast.of((0,), window, -1800.0)


@pytest.mark.parametrize("day_share", [0.3, 0.9])
def test_twenty_days_are_on_time_about_as_often_as_asked(day_share):
    rng = np.random.default_rng(4)
    truth = NormalDist(np.log(1500), 0.15)
    forecasts = []
    for _ in range(300):
        days, polls = rng.normal(size=(20, 1)), rng.normal(size=(20, 24))
        noise = np.sqrt(day_share) * days + np.sqrt(1 - day_share) * polls
        forecasts.append(forecast_of(np.exp(truth.mean + truth.stdev * noise)))
    for asked in (0.8, 0.9, 0.95):
        allowances_s = [each.allowance_s(asked, before_deadline=True) for each in forecasts]
        assert all(allow_s % 60 == 0 for allow_s in allowances_s)
        on_time = np.mean([truth.cdf(np.log(allow_s)) for allow_s in allowances_s])
        assert on_time == pytest.approx(asked, abs=0.025)


@pytest.mark.parametrize(("mean_s", "spread_s"), [(590, 15), (1185, 25), (110, 13), (575, 15)])
def test_whole_minutes_do_not_break_the_promise_on_a_steady_road(mean_s, spread_s):
    draws_s = np.random.default_rng(8).normal(mean_s, spread_s, (100, 20, 24))
    allowances_s = [forecast_of(each).allowance_s(0.9, before_deadline=True) for each in draws_s]
    assert np.mean(list(map(NormalDist(mean_s, spread_s).cdf, allowances_s))) > 0.88
    assert max(allowances_s) < mean_s + 1.3 * spread_s + 60


def test_one_crash_yesterday_does_not_cost_a_margin_today():
    times_s = np.full((20, 24), 1200.0)
    times_s[-1] = 4000
    assert forecast_of(times_s).allowance_s(0.8, before_deadline=True) <= 1260


def test_a_slowdown_that_lasts_is_allowed_for_within_three_days():
    times_s = np.full((20, 24), 1200.0)
    times_s[-3:] = 1800
    assert forecast_of(times_s).allowance_s(0.9, before_deadline=True) >= 1800
