"""`collect` and `plan` on a schedule, in one long-lived process."""

from jobs.daemon.daemon import Daemon
from jobs.daemon.signals import run_until_signalled

__all__ = ["Daemon", "run_until_signalled"]
