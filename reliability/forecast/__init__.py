"""The forecast: from condition to failures, and condition over the years."""
