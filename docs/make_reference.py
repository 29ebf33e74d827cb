"""Write components.md and api.md from the declarations: python docs/make_reference.py"""

import importlib
import inspect
import itertools
import re
from pathlib import Path

import shopsearch

PUBLIC_MODULES = [
    "shopsearch",
    "shopsearch.core",
    "shopsearch.experiments",
    "shopsearch.testing",
    *(
        f"shopsearch.plugins.problems.{name}"
        for name in (
            "shop",
            "jobshop",
            "blocking",
            "flexible",
            "plant",
            "openshop",
            "flowshop",
            "selection",
        )
    ),
]


def cell(text):
    return text.replace("|", "\\|")


def components_page():
    lines = [
        "# Components",
        "",
        "`python docs/make_reference.py` writes this page from the declarations.",
    ]
    for kind, group in itertools.groupby(shopsearch.list_components(), lambda entry: entry["kind"]):
        entries = list(group)
        lines += [
            "",
            f"## {kind}",
            "",
            "| name | what it does | works on | after |",
            "|---|---|---|---|",
        ]
        for entry in entries:
            names = ", ".join(f"`{name}`" for name in [entry["name"], *entry["aliases"]])
            works_on = ", ".join(entry["representations"])
            lines.append(
                f"| {names} | {cell(entry['summary'])} | {works_on} | {entry['citation']} |"
            )
        parameters = [
            f"| `{entry['name']}:{one['name']}` | {one['default'] or ''} "
            f"| {cell(one['help'])} | {one['expects']} |"
            for entry in entries
            for one in entry["parameters"]
        ]
        if parameters:
            lines += [
                "",
                "| parameter | default | meaning | takes |",
                "|---|---|---|---|",
                *parameters,
            ]
    return "\n".join([*lines, ""])


def call(name, function):
    """The name with its parameters, without their types."""
    signature = inspect.signature(function)
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in signature.parameters.values()
        if parameter.name != "self"
    ]
    return re.sub(r"<class '[\w.]*?(\w+)'>", r"\1", f"{name}{inspect.Signature(parameters)}")


def row(label, member):
    summary = " ".join(inspect.cleandoc(member.__doc__ or "").split("\n\n")[0].split())
    return f"| `{label}` | {cell(summary)} |"


def class_rows(name, known):
    """The class, and the methods that it documents itself."""
    yield row(name, known)
    for member_name, member in vars(known).items():
        member = getattr(member, "__func__", member)
        if member_name[0] != "_" and inspect.isfunction(inspect.unwrap(member)) and member.__doc__:
            yield row(call(f"{name}.{member_name}", getattr(known, member_name)), member)


def api_page():
    lines = [
        "# Python API",
        "",
        "`python docs/make_reference.py` writes this page from the docstrings, which say more.",
        "[Solving](solving.md#from-python) and [Writing a plugin](plugins.md) have examples.",
    ]
    listed = []
    for module in map(importlib.import_module, PUBLIC_MODULES):
        rows, others = [], []
        for name in module.__all__:
            member = getattr(module, name)
            if any(member is earlier for earlier in listed):
                others.append(name)
            elif inspect.isclass(member):
                rows += class_rows(name, member)
                listed.append(member)
            elif inspect.isfunction(inspect.unwrap(member)):
                rows.append(row(call(name, member), member))
                listed.append(member)
            else:
                others.append(name)
        lines += ["", f"## {module.__name__}"]
        lines += ["", "| name | what it is |", "|---|---|", *rows] if rows else []
        lines += ["", f"Also: {', '.join(f'`{name}`' for name in others)}."] if others else []
    return "\n".join([*lines, ""])


PAGES = {"components.md": components_page, "api.md": api_page}

if __name__ == "__main__":
    for file, page in PAGES.items():
        Path(__file__).with_name(file).write_text(page(), "utf-8")
