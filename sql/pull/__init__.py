"""Pulls from the plant's own databases."""
