"""A plan as mail."""
