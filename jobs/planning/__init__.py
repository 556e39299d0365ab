"""From stored readings to a trip's advice: history, window, ball, route, allowance, plan."""

from jobs.planning.history import History
from jobs.planning.outcomes import Referee
from jobs.planning.planner import Order, Planner
from jobs.planning.workers import workforce

__all__ = ["History", "Order", "Planner", "Referee", "workforce"]
