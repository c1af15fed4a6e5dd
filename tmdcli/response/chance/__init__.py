"""What is known only by sampling: the chance that a limit is broken, and statistics over a scatter."""
