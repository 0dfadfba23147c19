"""Optional dependencies."""

import shlex
import sys
from importlib.util import find_spec

from acquisition.errors import Failure

MODULES = {
    "alerts": ("apprise",),
    "postgresql": ("psycopg",),
    "lab": ("jinja2", "matplotlib", "pvlib", "scipy"),
    "encryption": ("cryptography",),
    "cluster": ("distributed",),
    "data": ("pandas", "pyarrow"),
    "netcdf": ("netCDF4",),
    "web": ("flask", "prometheus_client", "waitress"),
}


def has_extra(extra: str) -> bool:
    return all(find_spec(module) for module in MODULES[extra])


def require_extra(extra: str, purpose: str) -> None:
    if not has_extra(extra):
        install = f"{shlex.quote(sys.executable)} -m pip install 'heliodaq[{extra}]'"
        raise Failure(f'{purpose} needs the "{extra}" extra. Add it to this installation with: {install}')
