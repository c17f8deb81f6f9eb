"""Moved to ``explanation.consumer``."""

from remplan.reports.explanation.consumer import explain_consumer, explain_survival

__all__ = ["explain_consumer", "explain_survival"]
