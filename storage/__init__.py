"""The records, and everything that reads or keeps them."""
