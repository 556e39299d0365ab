"""Write the reference of commands, settings and the Python interface from the code.

In a page of docs/reference, a comment such as `<!-- settings jobs.config.file:Config -->` calls the
function of that name below. Its text replaces everything up to the next `<!-- end -->`.
"""

import ast
import inspect
import json
import re
import textwrap
from datetime import time
from itertools import pairwise
from pathlib import Path
from pkgutil import resolve_name

import typer.main

from jobs.cli.app import PANELS, build_app

REFERENCE = Path(__file__).parent / "reference"
SHARED_OPTIONS = {"--config", "--quiet", "--debug", "--log-format"}


def commands() -> str:
    found = typer.main.get_command(build_app()).commands
    options = [each for each in found["plan"].params if each.opts[0] in SHARED_OPTIONS]
    parts = [_options(options)]
    for panel, names in PANELS.items():
        parts.append(f"## {panel}")
        for name in names:
            own = [each for each in found[name].params if each.opts[0] not in SHARED_OPTIONS]
            arguments = [_spelling(each) for each in own if each.param_type_name == "argument"]
            text = re.sub(r"(?m): (leaveby .*)$", r": `\1`", found[name].help)
            parts += [f"### `{' '.join(['leaveby', name, *arguments])}`", text, _options(own)]
    return "\n\n".join(filter(None, parts))


def settings(name: str) -> str:
    section = resolve_name(name)
    described = {
        field.target.id: text.value.value
        for field, text in pairwise(_definition(section).body)
        if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr)
    }
    rows = []
    for key, meaning in described.items():
        field = section.model_fields[key]
        limits = {
            kind: getattr(m, kind) for m in field.metadata for kind in dir(m) if kind in _ENDS
        }
        if len(limits) == 2:
            least, most = limits.values()
            meaning += f" {'Above' if 'gt' in limits else 'From'} {least:g}, up to {most:,.0f}."
        default = "required" if field.is_required() else _as_toml(field.default)
        rows.append((f"`{field.alias or key}`", default, meaning))
    return _table("key", rows)


def python(*names: str) -> str:
    parts = []
    for name in names:
        found = resolve_name(f"solver:{name}")
        text = inspect.getdoc(found).replace("\n    ", " ")
        text = re.sub(r"(?m)^([\w, ]+): ", lambda match: f"- `{match[1]}`: ", text)
        stub = "" if isinstance(found, property) else _stub(name, found)
        parts += [f"### `{name}`", stub and f"```py\n{stub}\n```", text]
    return "\n\n".join(filter(None, parts))


def regenerated(page: str) -> str:
    def fill(match: re.Match[str]) -> str:
        writer, *arguments = match[1].split()
        return f"<!-- {match[1]} -->\n\n{_WRITERS[writer](*arguments)}\n\n<!-- end -->"

    return re.sub(r"(?s)<!-- (.*?) -->.*?<!-- end -->", fill, page)


def _options(parameters: list) -> str:
    def default(parameter) -> str:
        if parameter.required:
            return "required"
        if isinstance(parameter.show_default, str):
            return parameter.show_default
        is_unset = parameter.default is None or parameter.default is False
        value = "" if is_unset else f"`{parameter.default}`"
        return f"`${parameter.envvar}`, else {value}" if parameter.envvar else value

    return _table("option", [(f"`{_spelling(p)}`", default(p), p.help) for p in parameters])


def _spelling(parameter) -> str:
    if parameter.param_type_name == "argument":
        name = (parameter.metavar or parameter.name.upper()).strip("[]")
        return name if parameter.required else f"[{name}]"
    names = " / ".join([*parameter.opts, *parameter.secondary_opts])
    kind = parameter.type_descriptor
    choices = "/".join(map(str, kind.choices)) if kind.is_choice else ""
    return f"{names} {(parameter.metavar or choices).replace('|', '/')}".strip()


def _as_toml(value: object) -> str:
    if isinstance(value, time):
        return f'`"{value:%H:%M}"`'
    if isinstance(value, Path):
        return f'`"{value}"`'
    is_shown = isinstance(value, int | float) or (isinstance(value, str | tuple) and value)
    return f"`{json.dumps(value)}`" if is_shown else ""


def _stub(name: str, found: object) -> str:
    """A record's fields with their comments, or else the signature, as the source has them."""
    node = _definition(found)
    if isinstance(node, ast.ClassDef):
        if "__init__" in [getattr(each, "name", "") for each in node.body]:
            return _stub(name, found.__init__)
        lines = inspect.getsource(found).splitlines()
        fields = [lines[each.lineno - 1] for each in node.body if isinstance(each, ast.AnnAssign)]
        return "\n".join([f"class {name}:", *fields]) if fields else ""
    node.args.args = [each for each in node.args.args if each.arg not in ("self", "cls")]
    listed = re.split(r", (?=\w+:|\*)", ast.unparse(node.args).replace("=", " = "))
    returns = "" if node.name == "__init__" else f" -> {ast.unparse(node.returns)}"
    if len(line := f"{name}({', '.join(listed)}){returns}") <= 88:
        return line
    return "\n".join([f"{name}(", *(f"    {each}," for each in listed), f"){returns}"])


def _definition(found: object) -> ast.ClassDef | ast.FunctionDef:
    return ast.parse(textwrap.dedent(inspect.getsource(found))).body[0]


def _table(heading: str, rows: list[tuple[str, str, str]]) -> str:
    lines = [f"| {' | '.join(' '.join(cell.split()) for cell in row)} |" for row in rows]
    return (
        "\n".join([f"| {heading} | default | meaning |", "|---|---|---|", *lines]) if rows else ""
    )


_ENDS = ("ge", "gt", "le")
_WRITERS = {"commands": commands, "settings": settings, "python": python}

if __name__ == "__main__":
    for path in REFERENCE.glob("*.md"):
        path.write_text(regenerated(path.read_text(encoding="utf-8")), encoding="utf-8")
