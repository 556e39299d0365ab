"""Whether the jobs are running, and who is told when they are not."""

from jobs.health.runs import recorded

__all__ = ["recorded"]
