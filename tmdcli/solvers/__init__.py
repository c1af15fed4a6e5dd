"""Arrays in, arrays out: eigenproblems, time histories, and steady and random response."""
