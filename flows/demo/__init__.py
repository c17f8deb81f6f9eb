"""A synthetic oil field, generated from a seed."""
