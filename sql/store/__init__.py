"""The store: its schema, the input in force, runs and the outbox."""
