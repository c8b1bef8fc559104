PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
SOURCES := cli config fixtures pipeline plugins

.PHONY: demo test pictures lint bench

demo: $(VENV)/with-plain
	$(BIN)/vrp compare --example

test: $(VENV)/with-test node_modules
	$(BIN)/python -m pytest -n 2 --dist worksteal $(ARGS)

# The guide's pictures are taken by a test that works through its three days in a real browser.
pictures: $(VENV)/with-test node_modules
	FEEDROUTE_PICTURES=docs/guide $(BIN)/python -m pytest tests/cli/test_guide.py

# mypy cannot follow the mapping of flat folders into one namespace, so it checks a copy laid out as installed.
lint: $(VENV)/with-test $(VENV)/with-lint node_modules
	npx eslint cli eslint.config.js
	npx prettier --check "cli/**/*.js" eslint.config.js
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	rm -rf build/typed && mkdir -p build/typed/feedroute && cp -r $(SOURCES) docs/guide build/typed/feedroute
	cd build/typed && for system in linux win32; do "$(abspath $(BIN))/mypy" --strict --explicit-package-bases \
		--config-file ../../pyproject.toml --platform $$system --cache-dir ../mypy-$$system feedroute || exit; done

bench: $(VENV)/with-bench
	$(BIN)/python -m tests.benchmarks $(SUITES) $(if $(DAYS),--days "$(DAYS)") $(ARGS)

node_modules: package.json
	npm install --silent --no-package-lock --no-audit --no-fund
	touch $@

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/with-%: pyproject.toml constraints.txt | $(VENV)/pyvenv.cfg
	$(INSTALL) -e "$(if $(filter plain,$*),.,.[$*])"
	touch $@
