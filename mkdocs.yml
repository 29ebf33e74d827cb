site_name: shopsearch
site_dir: build/site
theme: readthedocs
strict: true
extra_css: [site.css]
hooks: [docs/site_hooks.py]
exclude_docs: "*.py"
nav:
  - Home: index.md
  - Planners: [planning.md, comparing.md, tables.md, plants.md, solving.md, formats.md]
  - Researchers: [plugins.md, constraints.md, recipes.md, walking.md, studies.md, methods.md, benchmarks.md]
  - Reference: [components.md, api.md, architecture.md, contributing.md]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_if_no_docstring: true
            show_source: false
            filters: ["!^_"]
