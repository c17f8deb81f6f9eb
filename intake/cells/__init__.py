"""Raw cells as numbers, dates and names."""
