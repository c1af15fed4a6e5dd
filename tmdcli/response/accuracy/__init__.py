"""Choosing the modes, the step and the duration, and estimating each metric's error."""
