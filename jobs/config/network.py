"""The `[network]` table."""

from pathlib import Path

from pydantic import Field

from jobs.config.section import FolderPath, Section
from storage.network import Network


class NetworkSettings(Section):
    arcs: FolderPath = Field(Path("arcs.csv"), validate_default=True)
    nodes: FolderPath | None = None

    def read(self, encoding: str | None) -> Network:
        from storage.networks import read_network

        return read_network(self.arcs, self.nodes, encoding=encoding)
