"""Where a sheet's table is: its header, its columns and its rows of data."""
