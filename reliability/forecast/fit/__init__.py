"""The fit of failure rates to the field's own log and scores."""
