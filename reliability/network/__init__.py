"""Supply reliability and expected damage from the topology."""
