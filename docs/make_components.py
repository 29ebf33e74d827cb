"""Write components.md from the components' declarations: python docs/make_components.py"""

import itertools
from pathlib import Path

import shopsearch


def cell(text):
    return text.replace("|", "\\|")


def page():
    lines = [
        "# Components",
        "",
        "`python docs/make_components.py` writes this page from the declarations.",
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


if __name__ == "__main__":
    Path(__file__).with_name("components.md").write_text(page(), "utf-8")
