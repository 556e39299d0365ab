"""Plans, put where people look: the page, the feeds, notifications and the server."""

from jobs.publishing.current import current_plans, is_old, plans_document
from jobs.publishing.site import publish

__all__ = ["current_plans", "is_old", "plans_document", "publish"]
