"""A case file, read and validated, with the line of everything in it."""

from tmdcli.case.loading import Case, load_case

__all__ = ["Case", "load_case"]
