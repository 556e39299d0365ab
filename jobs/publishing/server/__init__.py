"""`public/` and the metrics over HTTP: Flask on waitress."""

from jobs.publishing.server.listening import serve

__all__ = ["serve"]
