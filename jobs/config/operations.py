"""The `[operations]` table."""

from jobs.config.section import Section


class OperationsSettings(Section):
    pass
