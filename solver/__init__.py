"""Arrays in, optimal route out: the Wasserstein distributionally robust shortest path."""

from solver.ball import Ball
from solver.evaluation import Distribution, evaluate, worst_case_distribution
from solver.graph import Graph
from solver.result import NoRouteError, Result
from solver.routing import solve
from solver.shortest import distances, shortest_path

__all__ = [
    "Ball",
    "Distribution",
    "Graph",
    "NoRouteError",
    "Result",
    "distances",
    "evaluate",
    "shortest_path",
    "solve",
    "worst_case_distribution",
]
