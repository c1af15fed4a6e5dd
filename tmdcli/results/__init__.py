"""A result, and its HDF5 form."""

from tmdcli.results.hdf5 import read_result
from tmdcli.results.result import Check, Data, Result

__all__ = ["Check", "Data", "Result", "read_result"]
