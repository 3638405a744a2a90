"""Imports separate copies of the firmware and the core, with every float rounded to 32 bits as on the board.

The rounding covers each constant, each operation and its operands, and each result of `math`, `float` and
`json`.
"""

import ast
import builtins
import json
import math
import operator
import struct
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

_FLOAT = struct.Struct("f")
_OPERATIONS = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "truediv",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.Pow: "pow",
}


def single(value: float) -> float:
    """Return a value rounded to single precision."""
    try:
        rounded: float = _FLOAT.unpack(_FLOAT.pack(value))[0]
    except OverflowError:
        return math.copysign(math.inf, value)
    return rounded


def _operation(name: str) -> Any:
    exact = getattr(operator, name)

    def rounded(left: Any, right: Any) -> Any:
        if type(left) is float or type(right) is float or name == "truediv":
            return single(exact(single(left), single(right)))
        return exact(left, right)

    return rounded


class _Rounding(ast.NodeTransformer):
    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        return ast.Constant(single(node.value)) if isinstance(node.value, float) else node

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        name = _OPERATIONS.get(type(node.op))
        return ast.Call(ast.Name(f"single_{name}", ast.Load()), [node.left, node.right], []) if name else node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        if type(node.op) not in _OPERATIONS:
            return self.generic_visit(node)
        before = ast.parse(ast.unparse(node.target), mode="eval").body
        return self.visit(ast.Assign([node.target], ast.BinOp(before, node.op, node.value)))  # type: ignore[no-any-return]


@cache
def _compiled(path: str) -> CodeType:
    return compile(
        ast.fix_missing_locations(_Rounding().visit(ast.parse(Path(path).read_bytes()))), path, "exec"
    )


def _sum(values: Any, total: Any = 0) -> Any:
    for value in values:
        total = _BUILTINS["single_add"](total, value)
    return total


def _patched_copy(module: ModuleType, **changes: Any) -> ModuleType:
    copy = ModuleType(module.__name__)
    vars(copy).update(vars(module) | changes)
    return copy


_BUILTINS: dict[str, Any] = {f"single_{name}": _operation(name) for name in _OPERATIONS.values()} | {
    "sum": _sum
}
_MATHS = {
    function.__name__: lambda x, exact=function: single(exact(single(x)))
    for function in (math.sqrt, math.log, math.exp)
}
_LIBRARIES = {
    "math": _patched_copy(math, **_MATHS),
    "json": _patched_copy(
        json, loads=lambda text: json.loads(text, parse_float=lambda digits: single(float(digits)))
    ),
}


class SingleImporter:
    """Imports a module in single precision when it is called with the module's name.

    `hardware` holds the modules that stand in for MicroPython's.
    """

    def __init__(self, hardware: dict[str, Any] | None = None) -> None:
        self._modules: dict[str, Any] = {**_LIBRARIES, **(hardware or {})}
        self._builtins = vars(builtins) | _BUILTINS | {"__import__": self._import}

    def __call__(self, name: str) -> Any:
        if name not in self._modules:
            spec = find_spec(name)
            if spec is None or spec.origin is None:
                raise ModuleNotFoundError(name)
            module = self._modules[name] = ModuleType(name)
            vars(module)["__builtins__"] = self._builtins
            exec(_compiled(spec.origin), vars(module))
        return self._modules[name]

    def _import(
        self, name: str, _globals: object = None, _locals: object = None, names: Any = (), _level: int = 0
    ) -> Any:
        if not (name.startswith("t90_") or name in self._modules):
            return __import__(name, fromlist=names or ())
        module = self(name)
        for inner in names or ():
            if not hasattr(module, inner):
                setattr(module, inner, self(f"{name}.{inner}"))
        return module
