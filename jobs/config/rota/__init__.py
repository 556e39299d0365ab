"""A trip's days and deadlines, taken from a calendar in a file or at a private address."""

from jobs.config.rota.copies import Rotas
from jobs.config.rota.shifts import Rota, Selection, Source

__all__ = ["Rota", "Rotas", "Selection", "Source"]
