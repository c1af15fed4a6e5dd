"""Design tuned mass dampers. These names are the Python API; each is imported when it is first used."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tmdcli.common.version import __version__

if TYPE_CHECKING:
    from tmdcli.analyses.commands import modal, simulate, spectrum
    from tmdcli.analyses.identify.command import identify
    from tmdcli.analyses.optimize.command import optimize
    from tmdcli.analyses.optimize.designs import with_design
    from tmdcli.analyses.specify.command import specify
    from tmdcli.case import Case, load_case
    from tmdcli.common.errors import InputError, TmdError
    from tmdcli.results import Result, read_result

__all__ = [
    "Case",
    "InputError",
    "Result",
    "TmdError",
    "__version__",
    "identify",
    "load_case",
    "modal",
    "optimize",
    "read_result",
    "simulate",
    "specify",
    "spectrum",
    "with_design",
]

_HOMES = {
    "analyses.commands": ("modal", "simulate", "spectrum"),
    "analyses.optimize.designs": ("with_design",),
    "analyses.optimize.command": ("optimize",),
    "analyses.identify.command": ("identify",),
    "analyses.specify.command": ("specify",),
    "case": ("Case", "load_case"),
    "common.errors": ("InputError", "TmdError"),
    "results": ("Result", "read_result"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"tmdcli.{module}"), name)
    raise AttributeError(f"module 'tmdcli' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
