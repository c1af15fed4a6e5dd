"""YAML in; a checked `Case`, and then a `Study`, which is the case resolved against its structure, out."""

from tmdcli.case.loading import Case, load_case

__all__ = ["Case", "load_case"]
