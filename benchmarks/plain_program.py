"""The paper's programs, written out plainly: the baseline that the solver is measured against.

They cover the mixed 0-1 linear cases: Theorem 1 in any norm, with binaries that choose the arc
count where it needs a cone, and Theorem 2 in ℓ1.
"""

import time
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from solver import Ball, Graph

_GAP = 1e-6


class Answer(NamedTuple):
    arcs: tuple[int, ...]  # the chosen arcs, in no order
    value: float
    proven: bool
    solve_s: float  # CPU time inside the solver, without building the model


@dataclass
class _Program:
    columns: list[tuple[float, float, bool]] = field(default_factory=list)  # cost, least, binary
    rows: list[tuple[list[int], list[float], str, float]] = field(default_factory=list)

    def add(self, costs: Iterable[float], *, least: float = 0, binary: bool = False) -> list[int]:
        first = len(self.columns)
        self.columns += [(float(cost), least, binary) for cost in costs]
        return list(range(first, len(self.columns)))

    def require(
        self, columns: list[int], factors: Iterable[float], sense: str, side: float
    ) -> None:
        self.rows.append((columns, list(map(float, factors)), sense, side))


def solve_plain(
    graph: Graph,
    ball: Ball,
    origin: Hashable,
    destination: Hashable,
    *,
    alpha: float = 0.1,
    solver: Literal["cbc", "highs"] = "cbc",
    time_limit_s: float = 60,
) -> Answer:
    """One thread, and the solver's own defaults but for the gap. Support must be empirical."""
    program = _written_out(graph, ball, origin, destination, alpha)
    chosen, *rest = (_on_cbc if solver == "cbc" else _on_highs)(program, time_limit_s)
    return Answer(tuple(np.flatnonzero(np.array(chosen[: graph.arc_count]) > 0.5).tolist()), *rest)


def _written_out(
    graph: Graph, ball: Ball, origin: Hashable, destination: Hashable, alpha: float
) -> _Program:
    """The names are the paper's."""
    program, (count, arcs) = _Program(), ball.samples.shape
    p = program.add(np.zeros(arcs), binary=True)
    [t] = program.add([1], least=-np.inf)
    [lam] = program.add([ball.radius / alpha])
    s = program.add(np.full(count, 1 / (alpha * count)))
    supply = {graph.number(origin, "origin"): 1, graph.number(destination, "destination"): -1}
    for node in range(graph.node_count):
        signs = (graph.tails == node).astype(float) - (graph.heads == node)
        touching = np.flatnonzero(signs)
        program.require(touching.tolist(), signs[touching], "=", supply.get(node, 0))

    if ball.upper is None:
        for s_i, xi in zip(s, ball.samples, strict=True):
            program.require([*p, t, s_i], [*xi, -1, -1], "<", 0)
        if ball.radius:
            counts = np.arange(1, graph.node_count)
            is_count = program.add(np.zeros(len(counts)), binary=True)
            program.require(is_count, np.ones(len(counts)), "=", 1)
            program.require([*is_count, *p], [*counts, *-np.ones(arcs)], "=", 0)
            program.require([*is_count, lam], [*counts ** (1 - 1 / ball.norm), -1], "<", 0)
        return program

    if ball.norm != 1:
        raise ValueError("With support, only ℓ1 is written out.")
    a, b = ball.samples.min(axis=0), ball.upper
    for s_i, xi in zip(s, ball.samples, strict=True):
        gamma, eta = program.add(np.zeros(arcs)), program.add(np.zeros(arcs))
        program.require([*p, *gamma, *eta, t, s_i], [*xi, *(xi - a), *(b - xi), -1, -1], "<", 0)
        for terms in zip(gamma, p, eta, strict=True):
            program.require([*terms, lam], [1, 1, -1, -1], "<", 0)
            program.require([*terms, lam], [-1, -1, 1, -1], "<", 0)
    return program


def _on_cbc(program: _Program, time_limit_s: float) -> tuple[list[float], float, bool, float]:
    import mip

    model = mip.Model(solver_name=mip.CBC)
    model.verbose, model.threads, model.max_mip_gap = 0, 1, _GAP
    variables = [
        model.add_var(obj=cost, lb=least, var_type=mip.BINARY if binary else mip.CONTINUOUS)
        for cost, least, binary in program.columns
    ]
    for columns, factors, sense, side in program.rows:
        model.add_constr(mip.LinExpr([variables[at] for at in columns], factors, -side, sense))
    started = time.process_time()
    status = model.optimize(max_seconds=time_limit_s)
    solve_s = time.process_time() - started
    if not model.num_solutions:
        return [], np.inf, False, solve_s
    return [each.x for each in variables], model.objective_value, status.name == "OPTIMAL", solve_s


def _on_highs(program: _Program, time_limit_s: float) -> tuple[list[float], float, bool, float]:
    import highspy

    model = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": _GAP}
    for name, value in {**options, "time_limit": float(time_limit_s)}.items():
        model.setOptionValue(name, value)
    for at, (cost, least, binary) in enumerate(program.columns):
        model.addCol(cost, least, 1 if binary else np.inf, 0, [], [])
        if binary:
            model.changeColIntegrality(at, highspy.HighsVarType.kInteger)
    for columns, factors, sense, side in program.rows:
        model.addRow(side if sense == "=" else -np.inf, side, len(columns), columns, factors)
    started = time.process_time()
    model.run()
    solve_s = time.process_time() - started
    proven = model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return model.getSolution().col_value, model.getObjectiveValue(), proven, solve_s
