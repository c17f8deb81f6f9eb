"""Failure rates and remaining life."""
