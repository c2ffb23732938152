"""Every warning of the package has a class of its own kind."""

import ast
from pathlib import Path

import sksteps


def test_no_warning_is_raised_without_its_class():
    bare = [
        f"{path.name}:{node.lineno}"
        for path in Path(sksteps.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "warnings.warn"
        if not isinstance(node.args[0], ast.Name) or "warning" not in node.args[0].id
        if len(node.args) < 2 or ast.unparse(node.args[1]) == "UserWarning"
    ]
    assert not bare
