"""A forecast and its margin together: how long a route takes, on any share of days."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from jobs.planning.arrays import Floats
from jobs.planning.calibration import Distribution
from jobs.planning.forecast import DayForecast
from jobs.planning.journey import Journey
from jobs.planning.margin import Margin
from storage.plan import Timing


@dataclass(frozen=True, eq=False)
class Estimate:
    journey: Journey
    forecast: DayForecast
    centre: Floats  # the log of the driving time, for each departure
    width: Floats
    scores: Distribution

    @classmethod
    def of(
        cls, journey: Journey, forecast: DayForecast, margin: Margin, scores: Distribution
    ) -> Self:
        centre = np.add(forecast.trend.usual, margin.centre, dtype=float)
        return cls(journey, forecast, centre, margin.width.astype(float), scores)

    def drives_s(self, share: float) -> Floats:
        """For each departure, the driving time that is not exceeded on that share of days."""
        return np.exp(self.centre + self.width * self.scores.quantile(share))

    def drive_s(self, leave_s: float, share: float) -> float:
        centre, width = self._at(leave_s)
        return math.exp(centre + width * self.scores.quantile(share))

    def typical_s(self, leave_s: float) -> float:
        """The median drive, to the second. All other times stand for the middle of a minute."""
        offset_s = self.forecast.minute_offsets_s[self.forecast.timeline.slot(leave_s)]
        centre, width = self._at(leave_s)
        # A run of punctual days trims the margin, and does not make the typical day quicker.
        return max(
            1.0, math.exp(centre + width * max(0, self.scores.quantile(0.5))) + float(offset_s)
        )

    def chance(self, leave_s: float, allow_s: int) -> float:
        centre, width = self._at(leave_s)
        return self.scores.chance(
            (math.log(max(allow_s - self.journey.off_road_s, 1)) - centre) / width
        )

    def allow_s(self, on_time: float) -> int:
        """The time to allow from door to door, in the nearest whole minutes.

        It is rounded up where rounding down would make over twice as many days late as were asked.
        """
        journey = self.journey
        drives_s = np.maximum(self.drives_s(on_time) - 30, self.drives_s(2 * on_time - 1))
        for_drive_s = np.arange(60, drives_s.max() + 61, 60)
        leaves_s = journey.leave_s(0) - journey.has_deadline * for_drive_s
        needed_s = np.interp(leaves_s, self.forecast.timeline.moments_s, drives_s)
        least_s = for_drive_s[(for_drive_s > needed_s).argmax()]
        return int(least_s) + 60 * math.ceil(journey.off_road_s / 60)

    def timing(self, on_time: float) -> Timing:
        journey, allow_s = self.journey, self.allow_s(on_time)
        leave_s = journey.leave_s(allow_s - journey.off_road_s)
        leave_by, arrive_by = journey.local_at(leave_s), journey.local_at(leave_s + allow_s)
        return Timing(date=journey.day, on_time=on_time, leave_by=leave_by, arrive_by=arrive_by)

    def _at(self, leave_s: float) -> tuple[float, float]:
        moments_s = self.forecast.timeline.moments_s
        return np.interp(leave_s, moments_s, self.centre), np.interp(leave_s, moments_s, self.width)
