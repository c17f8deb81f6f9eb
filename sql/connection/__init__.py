"""Reaching a database: addresses, transactions, locks, and its errors in words."""
