"""Equipment types and their defaults."""
