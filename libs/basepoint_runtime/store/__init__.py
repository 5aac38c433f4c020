"""PostgreSQL: the inbox, the outbox, blobs, leases and migrations."""
