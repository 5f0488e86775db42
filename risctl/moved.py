"""Keeps the module names of earlier releases importable. Nothing in risctl uses them."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

#: Each old module, and the ones that now hold its names.
MOVED = {
    "access": ["api.access"],
    "affine": ["physics.affine"],
    "bounces": ["physics.bounces"],
    "calibration": ["twins"],
    "connection": ["client.connection"],
    "grouping": ["search.groups"],
    "library": ["search.library"],
    "mnt": ["physics.mnt"],
    "model_oracle": ["physics.model_oracle"],
    "neighbourhood": ["physics.neighbourhood"],
    "objectives": ["search.costs", "search.objectives"],
    "optimizers.base": ["search.optimizer"],
    "physics.waves": ["waves.wave"],
    "plan": ["search.plan", "search.run"],
    "progress_bar": ["client.progress_bar"],
    "relaxed": ["physics.relaxed", "search.gradient"],
    "sweep": ["physics.sweep"],
    "twin": ["twins.stored"],
    "woodbury": ["physics.woodbury"],
}


class _MovedModules(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, *_: object, **__: object) -> ModuleSpec | None:
        package, _dot, name = fullname.partition(".")
        return ModuleSpec(fullname, self) if package == "risctl" and name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        for home in MOVED[module.__name__.removeprefix("risctl.")]:
            names = vars(importlib.import_module(f"risctl.{home}"))
            vars(module).update({key: names[key] for key in names if not key.startswith("_")})


def moved_module(name: str) -> ModuleType:
    """For `risctl.mnt` and the like after a plain `import risctl`."""
    if name not in MOVED:
        raise AttributeError(f"module 'risctl' has no attribute '{name}'")
    return importlib.import_module(f"risctl.{name}")


sys.meta_path.append(_MovedModules())
