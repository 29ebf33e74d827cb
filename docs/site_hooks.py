"""For MkDocs: the README is the site's first page, and links to source files become plain text."""

import re
from pathlib import Path

from mkdocs.structure.files import File


def on_files(files, config):
    readme = (Path(config.docs_dir).parent / "README.md").read_text("utf-8")
    files.append(File.generated(config, "index.md", content=readme.replace("](docs/", "](")))
    return files


def on_page_markdown(markdown, **context):
    return re.sub(r"\[([^]]*)\]\(\.\./[^)]*\)", r"\1", markdown)
