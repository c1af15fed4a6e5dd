"""A result, and its HDF5 form."""

from tmdcli.results.contents import Check, Data
from tmdcli.results.reading import read_result
from tmdcli.results.result import Result

__all__ = ["Check", "Data", "Result", "read_result"]
