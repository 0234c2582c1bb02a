"""The kernels stand alone. Their cache is named after their own source, so it sees no other."""

import ast
from pathlib import Path

from evacgis import kernels


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_kernels_import_only_array_types_from_the_rest():
    sources = Path(kernels.__file__).parent.rglob("*.py")
    modules = {module for path in sources for module in imported_modules(path)}
    ours = {module for module in modules if module.startswith("evacgis")}
    outside = {module for module in ours if not module.startswith("evacgis.kernels")}
    assert outside == {"evacgis.core.arrays"}
