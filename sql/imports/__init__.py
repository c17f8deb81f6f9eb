"""Changing the stored input: imports, their record, rejected rows and undo."""
