"""Making the board's source cheaper to load, before it is compiled.

MicroPython keeps every name that it has ever seen in its heap. So what only a type checker reads is dropped,
private numbers are written where they are used, and private names and parameters share a few short ones.
"""

import ast
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import count


def shrink(sources: Mapping[str, str]) -> dict[str, str]:
    trees = {name: _Stripper().visit(ast.parse(text)) for name, text in sources.items()}
    trees = {name: _Inliner(tree).visit(tree) for name, tree in trees.items()}
    everything = [node for tree in trees.values() for node in ast.walk(tree)]
    keywords = {node.arg for node in everything if isinstance(node, ast.keyword)}
    bases = {
        base.id
        for n in everything
        if isinstance(n, ast.ClassDef)
        for base in n.bases
        if isinstance(base, ast.Name)
    }
    # A subclass in another file must not take the names of its base's attributes.
    inherited = {
        name
        for node in everything
        if isinstance(node, ast.ClassDef) and node.name in bases
        for name in _private_names(node)
    }
    groups = [_private_names(tree) | inherited for tree in trees.values()]
    short: dict[str, str] = {}
    for name in sorted(set().union(*groups)):
        taken = {short.get(other) for group in groups if name in group for other in group}
        short[name] = next(new for new in (f"_{number}" for number in count()) if new not in taken)
    for tree in trees.values():
        for node, field in _names(tree):
            setattr(node, field, short.get(getattr(node, field), getattr(node, field)))
        for function in _outer_functions(tree):
            _rename_parameters(function, keywords)
    return {name: ast.unparse(ast.fix_missing_locations(tree)) for name, tree in trees.items()}


class _Stripper(ast.NodeTransformer):
    def visit_If(self, node: ast.If) -> ast.AST | None:
        return None if ast.unparse(node.test) == "TYPE_CHECKING" else self.generic_visit(node)

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        return None if ast.unparse(node.targets[0]) == "TYPE_CHECKING" else node


class _Inliner(ast.NodeTransformer):
    def __init__(self, tree: ast.Module) -> None:
        stores = Counter(
            n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)
        )
        self._numbers = {}
        for node in list(tree.body):
            match node:
                case ast.Assign([ast.Name(name)], ast.Constant(int() | float()) as value) if (
                    name[0] == "_" and stores[name] == 1
                ):
                    self._numbers[name] = value
                    tree.body.remove(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._numbers.get(node.id, node)


def _names(tree: ast.AST) -> Iterator[tuple[ast.AST, str]]:
    fields = {
        ast.Name: "id",
        ast.Attribute: "attr",
        ast.FunctionDef: "name",
        ast.ClassDef: "name",
        ast.arg: "arg",
    }
    return ((node, fields[type(node)]) for node in ast.walk(tree) if type(node) in fields)


def _private_names(tree: ast.AST) -> set[str]:
    names = (getattr(node, field) for node, field in _names(tree))
    return {name for name in names if name.startswith("_") and not name.startswith("__")}


def _outer_functions(node: ast.AST) -> Iterator[ast.FunctionDef]:
    for child in ast.iter_child_nodes(node):
        yield from [child] if isinstance(child, ast.FunctionDef) else _outer_functions(child)


def _rename_parameters(function: ast.FunctionDef, keywords: set[str | None]) -> None:
    """Its own, which mean the same throughout it; but not those that anyone passes by name."""
    fixed = (
        keywords
        | {"self"}
        | {n.name for n in ast.walk(function) if isinstance(n, ast.FunctionDef | ast.alias)}
    )
    fixed |= {
        n.id for default in function.args.defaults for n in ast.walk(default) if isinstance(n, ast.Name)
    }
    short = {one.arg: f"p_{place}" for place, one in enumerate(function.args.args) if one.arg not in fixed}
    for node, field in _names(function):
        if isinstance(node, ast.Name | ast.arg):
            setattr(node, field, short.get(getattr(node, field), getattr(node, field)))
