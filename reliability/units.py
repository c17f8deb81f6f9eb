"""Units of time. A year has 365 days in every formula."""

YEAR_DAYS = 365
YEAR_HOURS = 8760
