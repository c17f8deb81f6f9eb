"""Diagnostics into the condition index J."""
