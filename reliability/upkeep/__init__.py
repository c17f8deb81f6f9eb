"""Intervals of diagnoses and repairs, and when each next falls due."""
