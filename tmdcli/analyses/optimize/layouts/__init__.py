"""`at: auto`: how many dampers, where, and for which modes."""
