"""The static pages. Each is one self-contained file that asks no other host for anything."""

from jobs.publishing.page.rendering import Pages

__all__ = ["Pages"]
