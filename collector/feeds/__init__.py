"""Feeds, which report a whole network at once and stamp each row themselves."""
