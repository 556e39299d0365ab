"""The `[collector]` table."""

from jobs.config.section import Section


class CollectorSettings(Section):
    pass
