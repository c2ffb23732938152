"""The public surface is a promise. After a deliberate addition: python -m tests.test_public_api"""

import importlib
import inspect
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import sksteps
from sksteps.cli._main import app

SNAPSHOT = Path(__file__).with_name("public_api.txt")
API_PAGE = Path(__file__).parents[1] / "docs" / "reference" / "api.rst"
FOLDERS = [m.name for m in pkgutil.iter_modules(sksteps.__path__) if m.ispkg]


def public_objects():
    """Yield each public class and function once, under its shortest name."""
    members = {name: getattr(sksteps, name) for name in sorted(sksteps.__all__)}
    modules = [member for member in members.values() if inspect.ismodule(member)]
    yield from ((f"sksteps.{name}", m) for name, m in members.items() if m not in modules)
    for module in modules:
        for name in sorted(set(module.__all__) - set(members)):
            yield f"{module.__name__}.{name}", getattr(module, name)


def signature(function):
    full = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in full.parameters.values() if p.name != "self"]
    return str(full.replace(parameters=bare, return_annotation=full.empty))


def describe(name, thing):
    if inspect.isclass(thing) and issubclass(thing, Exception):
        yield f"{name} < {thing.__base__.__name__}"
        return
    yield name + signature(thing)
    for attribute, member in inspect.getmembers(thing) if inspect.isclass(thing) else ():
        is_ours = str(getattr(getattr(member, "fget", member), "__module__", "")).startswith(
            "sksteps"
        )
        if is_ours and not attribute.startswith("_"):
            yield f"{name}.{attribute}" + (signature(member) if callable(member) else "")


def flags():
    main = typer.main.get_command(app)
    for name, command in {"": main, **main.commands}.items():
        for option in command.params:
            yield " ".join(filter(None, ["$ sksteps", name, *option.opts]))


def surface():
    return [line for item in public_objects() for line in describe(*item)] + list(flags())


def test_signatures_and_flags_match_the_snapshot():
    assert surface() == SNAPSHOT.read_text().splitlines()


def test_everything_public_is_in_the_manual_and_has_a_docstring():
    listed = set(re.findall(r"^   (\w+)$", API_PAGE.read_text(), re.MULTILINE))
    assert listed == {name.rpartition(".")[2] for name, _ in public_objects()}
    assert not [name for name, thing in public_objects() if not thing.__doc__]


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_folder_declares_its_names_and_keeps_its_modules_private(folder):
    package = importlib.import_module(f"sksteps.{folder}")
    assert all(hasattr(package, name) for name in package.__all__)
    assert all(module.name.startswith("_") for module in pkgutil.iter_modules(package.__path__))


def test_counting_peaks_never_imports_torch():
    program = (
        "import sys, sksteps; from sksteps import HMMSmoother, PeakStepCounter, WalkGate;"
        "PeakStepCounter().predict(sksteps.datasets.make_recordings(1).X);"
        "print('torch' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"


def test_counting_a_file_imports_none_of_the_slow_libraries(tmp_path):
    path = tmp_path / "walk.csv"
    sksteps.datasets.make_recordings(1, random_state=0).X[0].to_dataframe().to_csv(path)
    program = "import sys, sksteps; sksteps.count_file(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program, path], text=True).split()
    assert "onnxruntime" in loaded
    assert not {"torch", "sklearn", "matplotlib", "scipy.special", "scipy.linalg"} & set(loaded)


if __name__ == "__main__":
    SNAPSHOT.write_text("\n".join(surface()) + "\n")
