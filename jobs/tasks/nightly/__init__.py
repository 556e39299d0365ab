"""The nightly job: score the last plans, make the next ones, store, publish and tidy up."""

from jobs.tasks.nightly.job import run_nightly

__all__ = ["run_nightly"]
