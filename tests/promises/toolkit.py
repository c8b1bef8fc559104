"""The toolkit's names with their parameters and members, gathered from whichever feedroute is installed.

`python -m tests.promises.toolkit`, run with a release, prints that release's list.
"""

import importlib
import inspect

MODULES = ("fleets", "papers", "places", "trips")


def parameters(name, function):
    yield name
    for at, own in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name}({own.name} at {at})"


def toolkit():
    for module in (importlib.import_module(f"feedroute.pipeline.toolkit.{name}") for name in MODULES):
        for name in module.__all__:
            thing, label = getattr(module, name), f"{module.__name__.rpartition('.')[2]}.{name}"
            ours = callable(thing) and getattr(thing, "__module__", "").startswith("feedroute")
            yield from parameters(label, thing) if ours and name != "Settings" else [label]
            for member, value in vars(thing).items() if ours and inspect.isclass(thing) else ():
                if not member.startswith(("_", "model_")):
                    method = inspect.isfunction(value) or isinstance(value, classmethod)
                    own = f"{label}.{member}"
                    yield from parameters(own, getattr(thing, member)) if method else [own]


if __name__ == "__main__":
    print("\n".join(toolkit()))
