"""A lab's records: the SQLite file, the runs and the certificates in it, and the lock that guards it."""
