"""The store, its migrations, and pulls from plant databases."""
