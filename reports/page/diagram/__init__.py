"""One-line diagrams, drawn from the topology."""
