"""From stored readings to a trip's advice, in five stages.

1. History: `history`, `past`, `window` and `roads` put the readings side by side, without gaps.
2. Forecast: `forecast` gives the usual time, and `conditions` how today differs from it.
3. Route: `samples`, `radius` and `route` build the Wasserstein ball and solve over it.
4. Margin: `margin` and `calibration` say how much to add to the forecast; `estimate` joins them.
5. Plan: `advice`, `reasons` and `details` turn that into what is published.

`outlook` runs the stages for one journey, and leaves a `baseline`. On the day, `live` corrects that
from the newest readings, `rerouting` looks for a better route, and `updates` decides what changes.
"""

from jobs.planning.history import History
from jobs.planning.outcomes import OutcomeScorer
from jobs.planning.planner import Planner
from jobs.planning.requests import LiveRequest, Observed, PlanRequest, evening_before
from jobs.planning.workers import worker_pool

__all__ = [
    "History",
    "LiveRequest",
    "Observed",
    "OutcomeScorer",
    "PlanRequest",
    "Planner",
    "evening_before",
    "worker_pool",
]
