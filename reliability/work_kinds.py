"""The kinds of work."""

# From the smallest up: larger work includes the smaller.
KINDS = ("diagnosis", "routine", "repair", "overhaul", "replacement")
SIZE = {kind: size for size, kind in enumerate(KINDS)}
# These restore an item's condition.
MENDING = ("repair", "overhaul", "replacement")
# These keep their zone out through nights and days off.
ROUND_THE_CLOCK = ("overhaul", "replacement")
