"""The `[network]` table."""

from pathlib import Path
from typing import Literal

from pydantic import Field, field_validator

from jobs.config.section import FolderPath, Id, Section
from storage.errors import did_you_mean
from storage.network import Network


class NetworkSettings(Section):
    arcs: FolderPath = Field(Path("arcs.csv"), validate_default=True)
    nodes: FolderPath | None = None
    length_unit: Literal["m", "km", "ft", "mi"] | None = None
    crs: Id | None = None
    use: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)

    @field_validator("columns")
    @classmethod
    def _check_columns(cls, columns: dict[str, str]) -> dict[str, str]:
        from storage.networks.columns import ARC_COLUMNS

        known = f" The known keys are {', '.join(ARC_COLUMNS)}."
        for name in columns:
            if name not in ARC_COLUMNS:
                raise ValueError(f'unknown key "{name}".{did_you_mean(name, ARC_COLUMNS) or known}')
        return columns

    def read(self, encoding: str | None) -> Network:
        from storage.networks import read_network

        return read_network(
            self.arcs,
            self.nodes or self._nodes_beside_arcs(),
            encoding=encoding,
            length_unit=self.length_unit,
            crs=self.crs,
            use=self.use,
            columns=self.columns,
        )

    def _nodes_beside_arcs(self) -> Path | None:
        """nodes.csv goes with arcs.csv, and nodes.xlsx with arcs.xlsx."""
        if not self.arcs.name.startswith("arcs."):
            return None
        names = (self.arcs.name.replace("arcs", "nodes", 1), "nodes.csv")
        return next(filter(Path.exists, map(self.arcs.with_name, names)), None)
