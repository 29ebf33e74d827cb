"""Write components.md from the declarations: python docs/make_reference.py"""

import itertools
from pathlib import Path

import shopsearch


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


PAGES = {"components.md": components_page}

if __name__ == "__main__":
    for file, page in PAGES.items():
        Path(__file__).with_name(file).write_text(page(), "utf-8")
