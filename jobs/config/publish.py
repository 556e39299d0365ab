"""The `[publish]` table."""

from jobs.config.section import Section


class PublishSettings(Section):
    pass
