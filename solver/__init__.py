"""Arrays in, optimal route out: the Wasserstein distributionally robust shortest path."""

from solver.ball import Ball
from solver.evaluation import Distribution, evaluate, worst_case_distribution
from solver.flow import Flow, NoFlowError, solve_flow
from solver.frontier import efficient_routes
from solver.graph import Graph
from solver.moment import solve_moment
from solver.moment_bounds import moment_lower_bound, moment_upper_bound
from solver.radius import confidence_radius
from solver.result import NoRouteError, Result
from solver.routing import solve
from solver.shortest import distances, shortest_path

__all__ = [
    "Ball",
    "Distribution",
    "Flow",
    "Graph",
    "NoFlowError",
    "NoRouteError",
    "Result",
    "confidence_radius",
    "distances",
    "efficient_routes",
    "evaluate",
    "moment_lower_bound",
    "moment_upper_bound",
    "shortest_path",
    "solve",
    "solve_flow",
    "solve_moment",
    "worst_case_distribution",
]
