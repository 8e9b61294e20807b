"""Reads the firmware's modules as one program, without running them. Constants become numbers.

Each function and class gets a key, `module:name`, which then stands wherever the source names it.
"""

import ast
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from yardroute.lowering.trees import LoweringError, assigned, kind_of, name, replaced, rewrite

DIALECT = "base.dialect"
_ON_CPYTHON = ("TYPE_CHECKING", "sys.implementation.name != 'micropython'")
_INTRINSICS = ("native", "inline", "uint", "fill", "declared", "Bytes", "Halves", "Words", "Block")
NATIVE_RUNTIME_NAMES = ("parity_of", "parity_of_places")
RUNTIME_NAMES = ("view", "place", "unload", *NATIVE_RUNTIME_NAMES)
Definition = ast.FunctionDef | ast.ClassDef


@dataclass(frozen=True)
class Global:
    key: str


class Program:
    def __init__(self, package: Path, modules: list[str]) -> None:
        self.definitions: dict[str, Definition] = {}  # each after the classes that it derives from
        self.imports: dict[str, ast.stmt] = {}  # what comes from outside the package, by its key
        self._package = package
        dialect = {each: Global(each) for each in _INTRINSICS} | {n: Global(f"{DIALECT}:{n}") for n in RUNTIME_NAMES}
        self._scopes = {DIALECT: SimpleNamespace(**dialect)}
        for module in modules:
            self._load(module)

    def _path(self, module: str) -> Path:
        path = self._package.joinpath(*module.split("."))
        return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")

    def _load(self, module: str) -> SimpleNamespace:
        if module not in self._scopes:
            path = self._path(module)
            source = path.read_bytes()
            tree, lines = ast.parse(source, str(path)), source.splitlines()
            file = path.relative_to(self._package.parent).as_posix()
            for node in ast.walk(tree):
                if isinstance(node, ast.stmt | ast.expr):
                    end = node.end_col_offset if node.end_lineno == node.lineno else None
                    text = lines[node.lineno - 1][node.col_offset : end].decode()
                    vars(node).update(origin=f"{file}: line {node.lineno}", text=text)
            self._scopes[module] = SimpleNamespace()
            found: list[Definition] = []
            self._run(module, tree.body, found)
            for each in found:
                self.definitions[f"{module}:{each.name}"] = self._resolved(module, each)
        return self._scopes[module]

    def _run(self, module: str, statements: list[ast.stmt], found: list[Definition]) -> None:
        scope = vars(self._scopes[module])
        for statement in statements:
            match statement:
                case ast.FunctionDef() | ast.ClassDef():
                    scope[statement.name] = Global(f"{module}:{statement.name}")
                    found.append(statement)
                case ast.ImportFrom(level=level) if level:
                    for alias in statement.names:
                        scope[alias.asname or alias.name] = self._import(module, statement, alias)
                case ast.Import() | ast.ImportFrom():
                    for alias in statement.names:
                        key = f":{alias.asname or alias.name}"
                        scope[key[1:]], self.imports[key] = Global(key), replaced(statement, names=[alias])
                case ast.If() if ast.unparse(statement.test) in _ON_CPYTHON:
                    self._run(module, statement.orelse, found)
                case ast.Assign() if all(each.isupper() for each in assigned(statement.targets)):
                    exec(compile(ast.Module([statement], []), module, "exec"), scope)
                case ast.Expr(ast.Constant()):
                    pass
                case _:
                    raise LoweringError(statement, "a module may hold only imports, CONSTANTS, functions and classes")

    def _import(self, module: str, statement: ast.ImportFrom, alias: ast.alias) -> Any:
        source = ".".join(filter(None, [*module.split(".")[: -statement.level], statement.module]))
        inner = f"{source}.{alias.name}".lstrip(".")
        if alias.name.islower() and self._path(source).name == "__init__.py" and self._path(inner).exists():
            return self._load(inner)
        if not self._path(source).exists() or not hasattr(self._load(source), alias.name):
            raise LoweringError(statement, f"there is no {alias.name} to import")
        return getattr(self._load(source), alias.name)

    def _resolved(self, module: str, definition: Any) -> Any:
        if isinstance(definition, ast.ClassDef):
            bases = [self._resolved(module, each) for each in definition.bases]
            return replaced(definition, bases=bases, body=[self._resolved(module, each) for each in definition.body])
        own = {node.arg for node in ast.walk(definition) if isinstance(node, ast.arg)}
        if isinstance(definition, ast.FunctionDef):
            own |= assigned(definition)
        scope = {key: value for key, value in vars(self._scopes[module]).items() if key not in own}

        def resolve(node: ast.AST) -> Any:
            match node:
                case ast.Name(identifier, ast.Load()) if identifier in scope:
                    return _standing_for(scope[identifier], node)
                case ast.Attribute(ast.Constant(owner), attribute) if isinstance(owner, SimpleNamespace):
                    if not hasattr(owner, attribute):
                        raise LoweringError(node, f"that module has no {attribute}")
                    return _standing_for(getattr(owner, attribute), node)
                case ast.ImportFrom(level=level) if level:  # it is to be loaded only now, so its name stays a local
                    return [replaced(node, module=self._import(module, node, it).key, names=[it]) for it in node.names]
            return node

        return rewrite(rewrite(definition, _with_annotations_as_text), resolve)


def _with_annotations_as_text(node: ast.AST) -> ast.AST:
    for field in ("annotation", "returns"):
        if annotation := getattr(node, field, None):
            setattr(node, field, ast.Constant(kind_of(annotation)))
    return node


def _standing_for(value: Any, node: ast.AST) -> ast.expr:
    result = name(value.key) if isinstance(value, Global) else ast.Constant(value)
    return replaced(result, origin=vars(node)["origin"])


def marked(node: ast.AST, decorator: str) -> bool:
    return isinstance(node, ast.FunctionDef) and any(ast.unparse(each) == decorator for each in node.decorator_list)
