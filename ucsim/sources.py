"""The source behind a module: the modules that it imports, directly or not, and their hash."""

import ast
import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

_OURS = __name__.partition(".")[0]


@cache
def version(*roots: str) -> str:
    """A hash of the modules that `closure` finds."""
    digest = hashlib.sha256()
    for module, path in sorted(closure(*roots).items()):
        digest.update(f"{module}\0{_text(path)}\0".encode())
    return digest.hexdigest()


@cache
def closure(*roots: str) -> dict[str, Path]:
    """Modules of ucsim, and of the roots' own packages, that the roots lead to."""
    packages = {_OURS, *(root.partition(".")[0] for root in roots)}
    found: dict[str, Path] = {}
    waiting = list(roots)
    while waiting:
        module = waiting.pop()
        if module not in found and (path := _locate(module)):
            found[module] = path
            for origin, name, _ in _imports(module):
                if origin.partition(".")[0] in packages:
                    waiting.extend(_homes(origin, name))
    return found


def _homes(module: str, name: str) -> list[str]:
    """Where `from module import name` leads. A package that only passes the name on is skipped,
    so that a job does not depend on everything else that the package offers."""
    path = _locate(module)
    if not name or path is None or path.name != "__init__.py":
        return [module, f"{module}.{name}"]
    for origin, original, alias in _imports(module):
        if alias == name and origin != module:
            return _homes(origin, original)
    if _locate(f"{module}.{name}"):
        return [f"{module}.{name}"]
    defined = _defined(path)
    if "__getattr__" in defined and name not in defined and not name.startswith("__"):
        # A name imported on first use could come from anywhere in the package.
        files = (file.relative_to(path.parent) for file in path.parent.rglob("*.py"))
        inner = (".".join((module, *file.with_suffix("").parts)) for file in files)
        return [each.removesuffix(".__init__") for each in inner]
    return [module]


@cache
def _locate(module: str) -> Path | None:
    """A module's source, found without importing it."""
    top, *rest = module.split(".")
    loaded = sys.modules.get(module)
    if file := getattr(loaded, "__file__", None):
        return Path(file)
    for folder in getattr(sys.modules.get(top), "__path__", ()):
        stem = Path(folder, *rest)
        for path in (stem / "__init__.py", stem.with_suffix(".py")):
            if path.is_file():
                return path
    return None


@cache
def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _tree(path: Path) -> ast.Module:
    return ast.parse(_text(path))


@cache
def _defined(path: Path) -> set[str | None]:
    return {getattr(node, "name", None) for node in _tree(path).body}


@cache
def _imports(module: str) -> list[tuple[str, str, str]]:
    """The module, name and alias of each import, those inside functions too."""
    path = _locate(module)
    if path is None:
        return []
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    found = []
    for node in _statements(_tree(path)):
        if isinstance(node, ast.Import):
            found += [(alias.name, "", "") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            found += [(origin, alias.name, alias.asname or alias.name) for alias in node.names]
    return found


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    for child in ast.iter_child_nodes(node):
        only_for_types = isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING"
        if not only_for_types and not isinstance(child, ast.expr):
            yield child
            yield from _statements(child)
