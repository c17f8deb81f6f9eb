"""Failure rates, remaining life and maintenance intervals."""
