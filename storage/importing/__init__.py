"""Load past readings from the files that people have."""
