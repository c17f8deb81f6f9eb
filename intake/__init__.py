"""Users' files and values into checked frames."""
