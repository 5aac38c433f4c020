"""The whole market on one machine, on an embedded broker and PostgreSQL."""
