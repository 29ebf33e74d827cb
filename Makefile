PYTHON ?= python3
# The tests start many processes, and each would compile numba's source again.
unexport PYTHONDONTWRITEBYTECODE
VENV ?= .venv

.PHONY: demo test lint docs

demo: $(VENV)/.installed
	$(VENV)/bin/shopsearch solve ta21 -t 5 -o plan.json -o plan.png

test: $(VENV)/.installed-dev
	$(VENV)/bin/pytest -q -n auto --dist worksteal

lint: $(VENV)/.installed-dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
# These two want the folder to bear the package's name.
	bin=$$(cd $(VENV)/bin && pwd) && scratch=$$(mktemp -d) && trap 'rm -r "$$scratch"' EXIT \
	  && ln -s "$(CURDIR)" "$$scratch/shopsearch" && cd "$$scratch" \
	  && "$$bin/mypy" --strict --config-file shopsearch/pyproject.toml -p shopsearch \
	  && "$$bin/lint-imports" --no-cache shopsearch/pyproject.toml

# The reference is read from a folder that bears the package's name.
docs: $(VENV)/.installed-dev
	scratch=$$(mktemp -d) && trap 'rm -r "$$scratch"' EXIT && mkdir "$$scratch/shopsearch" \
	  && cp -r __init__.py core shop plugins experiments testing "$$scratch/shopsearch" \
	  && PYTHONPATH=$$scratch $(VENV)/bin/mkdocs build

$(VENV)/bin/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(VENV)/bin/pip
	$(VENV)/bin/pip install -q -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(VENV)/bin/pip
	$(VENV)/bin/pip install -q --no-compile -e '.[dev]'
# Its own requirements would hold back OR-Tools, and the tests need only its instances.
	$(VENV)/bin/pip install -q --no-deps job-shop-lib==1.7.2
	touch $@ $(VENV)/.installed
