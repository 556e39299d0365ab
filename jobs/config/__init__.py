"""A user's folder and its `leaveby.toml`, checked on load."""

from jobs.config.folder import Folder

__all__ = ["Folder"]
