"""The store's files; see docs/reference/data.md. Use them through `storage.store.Store`."""
