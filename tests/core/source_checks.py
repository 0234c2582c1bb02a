"""Checks that keep the source plain, and every sentence translatable.

`python -m tests.core.source_checks FOLDER...` lists the faults in a part of the package.
"""

import ast
import re
import sys
from pathlib import Path
from string import Formatter

MAKERS = {"Text": 1, "tr": 1, "plural": 2}
# `check_limit` and `Table.refuse` fill these in.
FILLED_LATER = {"size", "limit", "column", "value"}
# The argument that reaches a user, by the function that takes it.
SHOWN = {"EvacgisError": 0, "warn": 0, "report": 1, "refuse": 2, "check_limit": 2}
WORDS = re.compile(r"[A-Za-z]{2,}[,.:;]? [a-z]{2,} [a-z]+")


def called(node):
    return getattr(node.func, "id", None) or getattr(node.func, "attr", None)


def placeholders(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name is not None}


def template_faults(call):
    templates = call.args[: MAKERS[called(call)]]
    if not all(isinstance(template, ast.Constant) for template in templates):
        yield "the template is no literal"
        return
    used = set().union(*(placeholders(template.value) for template in templates))
    given = {keyword.arg for keyword in call.keywords}
    if not all(name.isidentifier() for name in used):
        yield "a value has no plain name"
    elif None not in given:
        counted = {"n"} if called(call) == "plural" else set()
        if differing := (used - given - counted - FILLED_LATER) | (given - used):
            yield f"the template and its values differ in {sorted(differing)}"


def is_literal_text(node):
    if isinstance(node, ast.BinOp | ast.IfExp):
        return any(map(is_literal_text, ast.iter_child_nodes(node)))
    return isinstance(node, ast.JoinedStr) or isinstance(getattr(node, "value", None), str)


def call_faults(call):
    if called(call) in MAKERS:
        yield from template_faults(call)
    elif called(call) in SHOWN and any(map(is_literal_text, call.args[SHOWN[called(call)] :][:1])):
        yield "the message is not a Text"


def loose_words(tree, lines):
    """Yield the strings that read like prose, and are neither a template nor a docstring."""
    accounted = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr):
            accounted.add(node.value)
        elif isinstance(node, ast.Call) and called(node) in MAKERS:
            accounted.update(node.args[: MAKERS[called(node)]])
    for node in ast.walk(tree):
        is_prose = isinstance(node, ast.Constant) and WORDS.search(str(node.value))
        if is_prose and node not in accounted and "# not shown" not in lines[node.lineno - 1]:
            yield node


def faults(folder):
    found = []
    for path in sorted(Path(folder).rglob("*.py")):
        source = path.read_text(encoding="utf-8")
        tree = ast.parse(source)
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and path.parts[-2:] != ("core", "text.py"):
                found += [f"{path}:{node.lineno}: {fault}" for fault in call_faults(node)]
        for node in loose_words(tree, source.splitlines()):
            found.append(f"{path}:{node.lineno}: {node.value[:40]!r} is outside any template")
    return found


def packed_assignments(folder):
    """List each `a, b = x, y` that is no swap."""
    found = []
    for path in sorted(Path(folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple):
                target = node.targets[0]
                if isinstance(target, ast.Tuple) and not is_swap(target, node.value):
                    found.append(f"{path}:{node.lineno}: several assignments in one")
    return found


def is_swap(targets, values):
    return sorted(map(ast.unparse, targets.elts)) == sorted(map(ast.unparse, values.elts))


if __name__ == "__main__":
    for folder in sys.argv[1:]:
        print(*faults(folder), *packed_assignments(folder), sep="\n")
