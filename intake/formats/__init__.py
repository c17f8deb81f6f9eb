"""Files of each format as grids of raw cells."""
