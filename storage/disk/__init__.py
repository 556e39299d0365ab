"""The store's files, as docs/data.md describes them. Use them through `storage.store.Store`."""
