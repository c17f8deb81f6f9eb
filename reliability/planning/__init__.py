"""Priorities and the annual schedule."""
