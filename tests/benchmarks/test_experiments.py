import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from benchmarks.experiments import methods, study
from benchmarks.experiments.aarhus import split_at_random, split_by_days
from benchmarks.experiments.massachusetts import RADII, Massachusetts


@pytest.fixture
def massachusetts(shared):
    shared("data/tntp/EMA_net.tntp")
    shared("data/aarhus")
    return Massachusetts.load()


@pytest.mark.usefixtures("massachusetts")
def test_the_quick_mode_prints_every_table_and_repeats_itself(tmp_path):
    command = [sys.executable, "-m", "benchmarks.experiments", "--quick", "--plots", tmp_path]
    printed = subprocess.check_output(command, cwd=Path(__file__).parents[2], encoding="utf-8")
    assert printed.count("| --- | --- | --- |") == 9
    assert "nan" not in printed
    assert [path.read_bytes()[1:4] for path in tmp_path.iterdir()] == [b"PNG"] * 2

    again = study.run(study.QUICK, seed=0).massachusetts
    means, errors = study.mean_and_error(again.against_saa(again.of("DRSP", "mett")))
    assert f"| DRSP | {means[0]:+z.1f} ± {errors[0]:.2f} |" in printed


@pytest.mark.parametrize(
    ("family", "settings"),
    [
        (methods.drsp, RADII),
        (methods.drsp_with_support, RADII),
        (methods.blend, methods.MEAN_WEIGHTS),
    ],
)
def test_halving_the_settings_skips_no_route(massachusetts, family, settings):
    for seed in range(5):
        trip, samples = massachusetts.trip, massachusetts.draw(np.random.default_rng(seed), 30)
        one_by_one = [family(trip, samples, setting).arcs for setting in settings]
        assert methods.routes_along(family, trip, samples, settings) == one_by_one


def test_no_method_sees_the_test_samples(massachusetts):
    """A route's METT on one row is its time there, so the same routes must add up over two."""
    rng = np.random.default_rng(0)
    train, (first, second) = massachusetts.draw(rng, 30), massachusetts.draw(rng, 4)[:2, None]
    scores = [
        [score.mett for score in scored.values()]
        for test in (first, second, first + second)
        for scored in [methods.compare(massachusetts.trip, train, np.arange(30) % 5, test, RADII)]
    ]
    assert np.add(scores[0], scores[1]) == pytest.approx(scores[2])


def test_the_splits_keep_training_and_test_apart():
    pool, test, _ = split_at_random(np.random.default_rng(0), 1008)
    assert (len(test), sorted([*pool, *test])) == (300, list(range(1008)))
    pool, test, days = split_by_days(np.random.default_rng(0), 1008)
    assert (len(set(days[pool])), len(set(days[test])), len(pool) + len(test)) == (5, 2, 1008)
