import pytest

from benchmarks.plain_program import solve_plain
from solver import Graph
from tests.solver.instances import read_reference_cases


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_the_baseline_solves_the_same_problems(shared, solver):
    cases = [
        case
        for case in read_reference_cases(shared("data/solver/small.jsonl"))
        if case["support"] is None or (case["support"], case["norm"]) == ("empirical", 1)
    ]
    assert len(cases) == 55
    for case in cases:
        graph, ends = Graph(case["tails"], case["heads"]), (case["origin"], case["destination"])
        answer = solve_plain(graph, case["ball"], *ends, alpha=case["alpha"], solver=solver)
        assert answer.proven
        assert answer.value == pytest.approx(case["optimum"], rel=2e-6, abs=1e-4)
