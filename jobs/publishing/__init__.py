"""Plans, put where people look: the page, the exports, the terminal and notifications."""

from jobs.publishing.current import current_plans, is_old, plans_document
from jobs.publishing.site import is_published, publish

__all__ = ["current_plans", "is_old", "is_published", "plans_document", "publish"]
