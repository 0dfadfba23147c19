"""The libraries that only some formats need."""

import importlib
import shlex
import sys
from typing import Any

from drivers.errors import Refused


def load_library(module: str, extra: str, what: str) -> Any:
    """Imported only now, so that the service never carries it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        install = f"{shlex.quote(sys.executable)} -m pip install 'heliodaq[{extra}]'"
        raise Refused(f'is {what}, which needs the "{extra}" extra. Add it with: {install}') from None
