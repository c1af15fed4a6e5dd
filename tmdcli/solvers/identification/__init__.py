"""Modes from measured accelerations. It knows no structures."""
