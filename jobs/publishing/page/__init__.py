"""The static pages. Each is one self-contained file that asks no other host for anything."""

from jobs.publishing.page.rendering import Pages, Paging

__all__ = ["Pages", "Paging"]
