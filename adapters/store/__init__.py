"""The state folder: the SQLite database, and the lock that keeps it to one daemon."""
