"""Why a consumer or an item has its figures, for ``remplan explain``."""

from remplan.reports.explanation.passages import Explainer, Passage, TextTable, rows_about, titled

__all__ = ["Explainer", "Passage", "TextTable", "rows_about", "titled"]
