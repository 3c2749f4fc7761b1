"""Finds the English that the reports' own code asks to have translated."""

import ast
from pathlib import Path

import monitor.reports


def labels_in_use():
    found = {}
    for path in sorted(Path(monitor.reports.__file__).parent.glob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            called = ast.unparse(node.func) if isinstance(node, ast.Call) else None
            if called == "say.columns":
                found |= dict.fromkeys(header.lstrip(">") for header in ast.literal_eval(node.args[0]).split("|"))
            elif called == "say" or (called == "self" and isinstance(node.args[0], ast.Constant)):
                found[ast.literal_eval(node.args[0])] = None
    return list(found)
