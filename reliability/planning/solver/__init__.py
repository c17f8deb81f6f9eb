"""From a problem to its schedule, and a bound on how much better any other could be."""
