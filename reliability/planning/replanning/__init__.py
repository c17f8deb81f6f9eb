"""Holding to an earlier plan, and telling what has changed since."""
