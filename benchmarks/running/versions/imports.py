"""Which source files a module depends on, read from its import statements."""

import ast
import sys
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.util import find_spec, resolve_name
from pathlib import Path

OUR_PACKAGES = ("sica", "sica_bench")
# Estimators import these to show, save or check a finished fit, which cannot change it.
_AFTER_THE_FIT = (
    *("sica.plot.", "sica.report.", "sica.formats.model.", "sica.formats.graph_writers."),
    *("sica.bootstrap.", "sica.diagnostics.findings.", "sica.diagnostics.rows."),
    *("sica.assessment.", "sica.answers."),
)


def dependencies(module: str) -> tuple[dict[str, Path], set[str]]:
    """The modules that `module` reaches, with their files, and the libraries that they import.

    Our packages, the module's own, and anything not installed are followed file by file.
    """
    followed = {*OUR_PACKAGES, module.partition(".")[0]}
    files: dict[str, Path] = {}
    libraries: set[str] = set()
    waiting, seen = [(module, "")], set()
    while waiting:
        name, attribute = wanted = waiting.pop()
        top = name.partition(".")[0]
        if wanted in seen or top in sys.stdlib_module_names:
            continue
        seen.add(wanted)
        if top not in followed and _is_installed(top):
            libraries.add(top)
            continue
        name = _home(name, attribute)
        if (
            name not in files
            and not f"{name}.".startswith(_AFTER_THE_FIT)
            and (path := _file(name))
        ):
            files[name] = path
            waiting.extend(_imports(name, path))
    return files, libraries


@cache
def syntax_tree(path: Path) -> ast.Module:
    """The file's syntax tree without docstrings, as it was when first asked for."""
    tree = ast.parse(path.read_bytes())
    holders = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)
    for node in ast.walk(tree):
        if isinstance(node, holders) and ast.get_docstring(node) is not None:
            del node.body[0]
    return tree


@cache
def _file(module: str) -> Path | None:
    try:
        spec = find_spec(module)
    except (ImportError, ValueError):
        return None
    return Path(spec.origin) if spec and spec.origin and spec.has_location else None


def _is_installed(package: str) -> bool:
    path = _file(package)
    return path is not None and not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


def _home(module: str, attribute: str) -> str:
    """The module to follow for ``from module import attribute``."""
    path = _file(module)
    if not attribute or (path and path.stem != "__init__"):
        return module
    if _file(f"{module}.{attribute}"):
        return f"{module}.{attribute}"
    if module == "sica":
        # It exports lazily, so no import statement leads to the definition.
        return getattr(getattr(import_module(module), attribute, None), "__module__", module)
    return module


@cache
def _imports(module: str, path: Path) -> list[tuple[str, str]]:
    """Pairs of a module and the name taken from it, which may be empty."""
    if path.suffix != ".py":
        return []
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    nodes = list(_nodes(syntax_tree(path)))
    found: list[tuple[str, str]] = []
    aliases: dict[str, str] = {}
    for node in nodes:
        if isinstance(node, ast.Import):
            found += [(alias.name, "") for alias in node.names]
            aliases |= {alias.asname or alias.name: alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            source = resolve_name("." * node.level + (node.module or ""), package)
            found += [(source, alias.name) for alias in node.names]
    for node in nodes:
        match node:
            case ast.Attribute(value=ast.Name(id=name), attr=attribute) if name in aliases:
                found.append((aliases[name], attribute))
    return found


def _nodes(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    match node:
        case ast.If(test=ast.Name(id="TYPE_CHECKING") | ast.Attribute(attr="TYPE_CHECKING")):
            children: list[ast.AST] = list(node.orelse)
        case _:
            children = list(ast.iter_child_nodes(node))
    for child in children:
        yield from _nodes(child)
