"""Prefect flows, settings, the command line and the demo field."""
