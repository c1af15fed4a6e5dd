"""The language of metrics: their names, the limits on them, and their statistics over scenarios."""
