"""Nowcasts of infectious disease counts: what they will be once the late reports are in."""

import sys

import lazy_loader

from ._moved import MovedModules

__version__ = "0.1.0"

sys.meta_path.append(MovedModules())

# The names in __init__.pyi load on first use, so that a program pays only for what it calls.
__getattr__, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
