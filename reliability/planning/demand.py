"""Moved to ``jobs.norms``."""

from remplan.reliability.planning.jobs.norms import Norms

__all__ = ["Norms"]
