import pytest

from tests.jobs.commute import ARCS, plan, record, write_folder

BRIDGE, BYPASS = ("high", "quay"), ("bypass",)
FAST_WITH_BAD_DAYS = {
    "high": 300,
    "quay": lambda local: 1200 if local.weekday() == 2 else 300,
    "bypass": 900,
}


@pytest.mark.parametrize(
    ("method", "arcs"), [("robust", BYPASS), ("saa", BYPASS), ("moment", BYPASS), ("mean", BRIDGE)]
)
def test_only_the_mean_takes_the_fast_road_with_bad_days(tmp_path, method, arcs):
    folder = write_folder(tmp_path)
    record(folder, FAST_WITH_BAD_DAYS)
    advice = plan(folder, method=method)
    assert (advice.method, advice.arcs) == (method, arcs)


@pytest.mark.parametrize(
    ("model", "arcs", "bound_s"),
    [
        ("mean_weight = 1", BRIDGE, None),
        ("radius = 3", BYPASS, 930),
        ("radius = 3\nalpha = 1", BRIDGE, 784),  # the mean, 780, and 3 for each of sqrt(2) arcs
        ('radius = 3\nalpha = 1\nnorm = "inf"', BRIDGE, 786),
        ("radius = 3\nsupport = true", BYPASS, 900),
    ],
)
def test_the_models_settings_reach_the_solver(tmp_path, model, arcs, bound_s):
    folder = write_folder(tmp_path, model=model)
    record(folder, FAST_WITH_BAD_DAYS)
    advice = plan(folder)
    assert advice.arcs == arcs
    assert bound_s in (None, advice.worst_case_mett_s)


@pytest.mark.parametrize(("bypass_s", "arcs"), [(605, BYPASS), (640, BRIDGE)])
def test_the_route_changes_only_for_more_than_a_few_seconds(tmp_path, bypass_s, arcs):
    folder = write_folder(tmp_path)
    record(folder, {"high": 300, "quay": 300, "bypass": bypass_s})
    advice = plan(folder, last_arcs=BYPASS)
    assert advice.arcs == arcs
    assert advice.model.gap == (pytest.approx(5 / 605, abs=1e-4) if arcs == BYPASS else 0)


@pytest.mark.parametrize("last_arcs", [("high",), ("quay", "high"), ("gone",), BYPASS])
def test_a_last_route_that_cannot_be_driven_is_not_kept(tmp_path, last_arcs):
    folder = write_folder(tmp_path)
    record(folder, {"high": 300, "quay": 300})
    assert plan(folder, last_arcs=last_arcs).arcs == BRIDGE


def test_the_evidence_sets_the_choice_beside_the_fastest_and_the_cheapest(tmp_path):
    tolled = ARCS.replace("name", "name,cost").replace("Bypass", "Bypass,2.5")
    folder = write_folder(tmp_path, arcs=tolled)
    record(folder, FAST_WITH_BAD_DAYS)
    evidence = plan(folder).evidence
    chosen, fastest = evidence.chosen, evidence.fastest
    assert (chosen.arcs, chosen.mean_s, chosen.mett_s, chosen.cost) == (BYPASS, 900, 900, 2.5)
    assert (fastest.arcs, fastest.mean_s, fastest.typical_s) == (BRIDGE, 780, 600)
    assert (fastest.mett_s, fastest.length_m) == (1500, 10_000)
    assert [route.arcs for route in evidence.trade_off] == [BRIDGE, BYPASS]
    assert [(hour.hour, hour.typical_s) for hour in evidence.hours] == [
        (h, 900) for h in range(6, 10)
    ]


def test_the_evidence_names_the_arc_that_makes_the_bad_days(tmp_path):
    folder = write_folder(tmp_path, model="radius = 0")
    record(folder, {**FAST_WITH_BAD_DAYS, "bypass": 3000})
    evidence = plan(folder).evidence
    assert evidence.bad_day_delay_s == (0, 900)
    assert [level.on_time for level in evidence.levels] == [0.8, 0.9, 0.95]
    assert evidence.levels[0].leave_by >= evidence.levels[2].leave_by
    assert evidence.hours[0].slow_s == 1500
