"""The pytest plugin by which tools/mutate.py learns what each test reaches and how much CPU time it takes.

A tracer would slow the emulator several times over, so only the files of interest are marked.
"""

import ast
import json
import os
import time
from collections.abc import Generator
from pathlib import Path

import pytest

REACHED: set[str] = set()
FAILED: set[str] = set()


def with_marks(source: str, name: str) -> str:
    """The source, in which each statement of a function first notes its file and line in REACHED."""

    class Marker(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> object:
            self.generic_visit(node)
            if node not in statements or not isinstance(node, ast.stmt):
                return node
            mark = ast.parse(f"__import__('mutate_survey').REACHED.add('{name}:{node.lineno}')")
            return [*mark.body, node]

    tree = ast.parse(source)
    statements: set[ast.AST] = set()
    for function in ast.walk(tree):
        if isinstance(function, ast.FunctionDef):
            statements.update(inner for inner in ast.walk(function) if inner is not function)
    docstrings = {node for node in statements if isinstance(node, ast.Expr) and is_text(node.value)}
    statements -= docstrings
    Marker().visit(tree)
    return ast.unparse(tree)


def is_text(node: ast.AST) -> bool:
    return isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str))


def pytest_runtest_logreport(report: pytest.TestReport) -> None:
    if report.failed:
        FAILED.add(report.nodeid)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item: pytest.Item) -> Generator[None, object, object]:
    REACHED.clear()
    start = time.process_time()
    result = yield
    record = {
        "test": item.nodeid,
        "seconds": time.process_time() - start,
        "failed": item.nodeid in FAILED,
        "reached": sorted(REACHED),
    }
    with Path(os.environ["T90_SURVEY"], f"{os.getpid()}.jsonl").open("a", encoding="utf-8") as file:
        print(json.dumps(record), file=file)
    return result
