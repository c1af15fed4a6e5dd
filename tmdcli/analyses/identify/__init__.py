"""`identify`: the modes of the structure as built, and the tuning of its dampers."""
