"""SQL over the store: the views, the ready-made reports, and their snapshot."""

from storage.reports.queries import query, report
from storage.reports.snapshot import write_snapshot
from storage.reports.views import Period, open_views

__all__ = ["Period", "open_views", "query", "report", "write_snapshot"]
