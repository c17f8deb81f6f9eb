"""The largest input that is read. Each limit is far above a real field's; past it a file is refused."""

MEGABYTE = 2**20
FILE_BYTES = 500 * MEGABYTE
UNPACKED_BYTES = 1000 * MEGABYTE
ROWS = 5_000_000
COLUMNS = 1000
# Rows times columns of one sheet, empty cells included.
CELLS = 40_000_000
# Faults listed for one sheet. With more, the sheet as a whole is wrong.
FAULTS = 100_000
# The header is looked for in this many rows.
HEADER_ROWS = 100
