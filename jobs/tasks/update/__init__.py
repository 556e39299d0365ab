"""The `update` job: correct the plans that leave soon, from the newest readings."""

from jobs.tasks.update.job import has_work, run_update

__all__ = ["has_work", "run_update"]
