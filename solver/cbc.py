"""The `cbc` engine: python-mip on CBC, on the arcs that the bounds leave."""

import numpy as np

from solver.bracket import Bracket
from solver.program import CbcError, Program
from solver.search import search
from solver.wasserstein import BoundedWorstMett, WorstMett

_ROUNDS = 40
_BOUNDS_KEPT = 4  # with support they know what the program's rows do not
_PRECISION = 1e-8  # relative; CBC's own arithmetic is no finer


def prove(bracket: Bracket, objective: WorstMett) -> None:
    bracket.tighten(_ROUNDS)
    if bracket.remaining_s <= 0:
        return
    bracket.narrow(np.all([bracket.open_arcs(k) for k in range(len(bracket.floors))], axis=0))
    try:
        _solve_until_exact(bracket, objective, _program(bracket, objective))
    except CbcError:
        search(bracket)  # a route is known, so the fault is CBC's and not the problem's


def _program(bracket: Bracket, objective: WorstMett) -> Program:
    corridor = bracket.corridor
    program = Program(objective, bracket)
    program.add_tails(route for route in bracket.tried if np.isin(route, corridor.arcs).all())
    program.tighten_at(bracket.route)
    if isinstance(objective, BoundedWorstMett):
        for bound in list(zip(bracket.floors, bracket.detours, strict=True))[-_BOUNDS_KEPT:]:
            program.add_bound(*bound)
    return program


def _solve_until_exact(bracket: Bracket, objective: WorstMett, program: Program) -> None:
    """Rows are added between solves: CBC's lazy constraints have called wrong answers optimal."""
    exact = {tuple(bracket.route)}
    while (remaining_s := bracket.remaining_s) > 0:
        route, optimum = program.solve(bracket.route, remaining_s)
        bracket.offer(route, objective.value(route))
        if optimum is None:
            return
        bracket.lower = max(bracket.lower, optimum * (1 - _PRECISION))
        if tuple(route) in exact or optimum >= bracket.upper * (1 - _PRECISION):
            bracket.close()
            return
        exact.add(tuple(route))
        program.tighten_at(route)
        if isinstance(objective, BoundedWorstMett):
            bracket.cut(route)
            program.add_bound(bracket.floors[-1], bracket.detours[-1])
