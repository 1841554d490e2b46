"""Where the classes that earlier releases pickled are now.

A pickle names each class by its module. Loading one imports `belated` first, which puts
`MovedModules` on the import system's list, so that plain `pickle.load` finds the old names.
"""

from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Below `belated`. A class goes where its module went, unless it has a row of its own. If its module
# still exists, import the class there instead.
MOVED = {
    "_errors": "_base.errors",
    "_hazard": "_models.hazard",
    "_hazard.fit": "_models.hazard.fit",
    "_hazard.model": "_models.hazard.model",
    "_hazard.priors": "_models.hazard.priors",
    "_hazard.problem": "_models.hazard.problem",
    "_hazard.variables": "_models.hazard.variables",
    "_history": "_data.history",
    "_result": "_results.nowcast",
    "_schedule": "_data.schedule",
    "_summaries": "_results.summaries",
    "_summaries:Summaries": "_results.nowcast:Nowcast",
    "_triangle": "_data.triangle",
}


class MovedModules:
    """A finder and loader of modules that only pass names on to their present homes."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != __package__ or old not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.partition(".")[2]

        def find(name: str) -> object:
            if name.startswith("__"):
                raise AttributeError(name)
            home, _, present = MOVED.get(f"{old}:{name}", f"{MOVED[old]}:{name}").partition(":")
            return getattr(import_module(f".{home}", __package__), present)

        vars(module)["__getattr__"] = find
