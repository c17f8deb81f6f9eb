"""What a sheet means: which rows count, which columns are rows, and in what units."""
