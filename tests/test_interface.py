"""The public names, signatures, options and flags, which later releases must keep.

A line of interface.txt may be added, or gain a keyword with a default. To rewrite the file:
python -m tests.test_interface
"""

import dataclasses
import inspect
import pkgutil
from importlib import import_module
from pathlib import Path

import pytest

import supnorm
from supnorm._cli.entry import build_parser
from supnorm._fitting.linear_solve import LinearOptions
from supnorm._minimax.options import TrustOptions
from supnorm._smooth.rosen.options import RosenOptions
from supnorm._smooth.sequential.method import METHODS
from supnorm._smooth.unconstrained.method import SearchOptions

RECORD = Path(__file__).with_name("interface.txt")
MODULES = [supnorm] + [
    import_module(f"supnorm.{one.name}")
    for one in pkgutil.iter_modules(supnorm.__path__)
    if not one.name.startswith("_")
]
OPTIONS = {
    "linear_fit": LinearOptions,
    "minimax": TrustOptions,
    "rosen": RosenOptions,
    "searches": SearchOptions,
}
OPTIONS |= {name: kind for name, (kind, _) in METHODS.items()}


def public_objects():
    for module in MODULES:
        for name in module.__all__:
            item, label = getattr(module, name), f"{module.__name__}.{name}"
            yield label, item
            for key, member in vars(item).items() if inspect.isclass(item) else ():
                if inspect.isfunction(member) and (key == "__call__" or key[0] != "_"):
                    yield f"{label}.{key}", member


def describe(item):
    if item is supnorm.Status:
        return ": " + ", ".join(f"{one.name}={one.value}" for one in item)
    if inspect.isclass(item) and issubclass(item, dict):
        return ": " + ", ".join(item.__annotations__)
    if not callable(item):
        return ""
    parameters = inspect.signature(item).parameters.values()
    return str(inspect.Signature([one.replace(annotation=one.empty) for one in parameters]))


def interface():
    for label, item in public_objects():
        yield label + describe(item)
    for name, kind in OPTIONS.items():
        yield f"options of {name}: {', '.join(one.name for one in dataclasses.fields(kind))}"
    for name, parser in build_parser()._actions[-1].choices.items():
        flags = (action.option_strings[-1:] or [action.dest] for action in parser._actions)
        yield f"supnorm {name} {' '.join(one for (one,) in flags)}"


def test_the_interface_is_the_recorded_one():
    assert list(interface()) == RECORD.read_text().splitlines()


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_nothing_is_public_by_accident(module):
    names = {name for name in vars(module) if not name.startswith("_")}
    submodules = {one.__name__.partition(".")[2] for one in MODULES}
    assert names - submodules == set(module.__all__) - submodules


def test_every_public_name_is_documented_with_its_parameters():
    missing = []
    for label, item in public_objects():
        text = inspect.getdoc(item) if callable(item) else "a table"
        names = inspect.signature(item).parameters if inspect.isfunction(item) else ()
        missing += [
            (label, name) for name in {"", *names} - {"self"} if not text or name not in text
        ]
    assert missing == []


def test_the_api_page_lists_every_public_function_and_class():
    listed = set((RECORD.parents[1] / "docs" / "api.md").read_text().split())
    wanted = {
        f"{module.__name__}.{name}".removeprefix("supnorm.")
        for module in MODULES
        for name in module.__all__
        if callable(getattr(module, name))
    }
    assert wanted - listed == set()


def test_a_shared_keyword_has_one_default():
    defaults = {}
    for _, item in public_objects():
        for name, parameter in (
            inspect.signature(item).parameters.items() if inspect.isfunction(item) else ()
        ):
            if (
                parameter.kind is parameter.KEYWORD_ONLY
                and parameter.default is not parameter.empty
            ):
                defaults.setdefault(name, set()).add(parameter.default)
    assert [name for name, values in defaults.items() if len(values) > 1] == ["tol"]


if __name__ == "__main__":
    RECORD.write_text("".join(line + "\n" for line in interface()))
