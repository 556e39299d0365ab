"""A folder with very many trips."""
