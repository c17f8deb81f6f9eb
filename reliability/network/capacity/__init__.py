"""Capacity: how much load the network can carry while some of it is out."""
