"""Read a network from the files that people have, and write one as arcs.csv and nodes.csv."""

from storage.networks.reading import read_network
from storage.networks.writing import write_network

__all__ = ["read_network", "write_network"]
