"""Moved to ``analysis.residual``."""

from remplan.reliability.planning.analysis.residual import residual_of

__all__ = ["residual_of"]
