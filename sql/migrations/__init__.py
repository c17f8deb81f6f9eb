"""Alembic revisions of the store. A released revision never changes."""
