"""The four analyses: a `Case` in, a `Result` out."""
