"""Mailing plans and alerts through the outbox."""
