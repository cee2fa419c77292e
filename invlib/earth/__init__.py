"""Forward problems, a module each. A module loads when first used."""

import importlib
import pkgutil
from types import ModuleType


def __dir__() -> list[str]:
    names = (module.name for module in pkgutil.iter_modules(__path__))
    return sorted(name for name in names if not name.startswith("_"))


def __getattr__(name: str) -> ModuleType:
    if name in __dir__():
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"invlib.earth has no module {name!r}; it has {', '.join(__dir__())}")
