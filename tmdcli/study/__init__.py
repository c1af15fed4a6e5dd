"""A case resolved against its structure: places, design variables, loads and variants."""

from tmdcli.study.study import Study, prepare

__all__ = ["Study", "prepare"]
