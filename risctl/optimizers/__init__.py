"""One file per algorithm. Any module here that defines an `Optimizer` is offered by name."""

import importlib
import pkgutil

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
