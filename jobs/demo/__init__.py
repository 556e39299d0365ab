"""A simulated city, served in a real provider's format, and the demo that runs on it."""

from jobs.demo.wiring import with_provider

__all__ = ["with_provider"]
