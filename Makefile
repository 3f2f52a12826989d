# Every target sets up what it needs, in .venv. PYTHON picks the interpreter for that.
# ARGS adds overrides, as in: make reproduce ARGS="backend.n_jobs=4"
PYTHON ?= python3
PROFILE ?= full
ARGS ?=
VENV ?= .venv
BIN := $(VENV)/bin

# Only the full profile writes results/ and figures/ in the checkout.
ifeq ($(PROFILE),full)
OUTPUT := .
else
OUTPUT := outputs/$(PROFILE)
endif
RUN := $(BIN)/sica-bench profile=$(PROFILE) output_dir=$(OUTPUT) store=outputs/store

ifneq ($(wildcard ../shared/data),)
export SICA_DATA_DIR ?= $(abspath ../shared/data)
endif

.PHONY: help setup reproduce stress leaderboard rivals sealed everyday effects incidents calibration rules figures bench regression baseline planted-bugs test test-quick lint docs pictures install-lowest install-newest

help: ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1	\2/p' Makefile | expand -t 16

setup: ## install the pinned packages, if they are not there yet
	@command -v $(PYTHON) >/dev/null || test -x $(BIN)/python || { echo "error: $(PYTHON) not found. Install Python 3.11 or 3.12, and name it: make PYTHON=python3.12" >&2; exit 1; }
	@$(if $(wildcard $(BIN)/python),$(BIN)/python,$(PYTHON)) .ci/make_venv.py $(VENV)
	@$(BIN)/python -m sica_bench.kernel_cache

reproduce: setup ## the paper's experiments, figures and claims; PROFILE=quick for a small run
	$(RUN) experiment=paper $(ARGS)

stress: setup ## the stress, Sachs and ablation experiments
	$(RUN) experiment=beyond $(ARGS)

leaderboard: setup ## every method on other people's data and a few simulations
	$(RUN) experiment=leaderboard $(ARGS)

rivals: setup ## try each rival's documented settings, from which the leaderboard takes the best
	$(RUN) experiment=rival_settings $(ARGS)

sealed: setup ## the data that no code may be tuned on; for a frozen release only
	$(RUN) experiment=sealed $(ARGS)
	status=0; for study in pairs incidents everyday; do \
		$(BIN)/python -m sica_bench.studies $$study --sealed --output-dir $(OUTPUT) || status=1; \
	done; exit $$status

everyday: setup ## `sica fit` without options on ordinary tables: the leaderboard's everyday part
	$(BIN)/python -m sica_bench.studies everyday --output-dir $(OUTPUT) $(ARGS)

effects: setup ## sica.effect on randomised trials and simulations
	$(BIN)/python -m sica_bench.studies effects --output-dir $(OUTPUT) $(ARGS)

incidents: setup ## whether the first target is an incident's root cause, beside a z-score
	$(BIN)/python -m sica_bench.studies incidents --output-dir $(OUTPUT) $(ARGS)

calibration: setup ## whether warnings, intervals and settled edges mean what they say
	$(BIN)/python -m sica_bench.studies calibration --outside --output-dir $(OUTPUT) $(ARGS)

rules: setup ## what is lost without each special rule of the search and of assess
	$(BIN)/python -m sica_bench.studies rules --outside --scale 0.5 --output-dir $(OUTPUT) $(ARGS)

figures: setup ## redraw the figures and claims from the tables
	$(BIN)/python -m sica_bench.redraw $(OUTPUT)

bench: setup ## time the estimators
	$(BIN)/python -m sica_bench.speed --output-dir $(OUTPUT) $(ARGS)

# The grid gets an empty store, so that every fit is really made again. It downloads nothing.
GRIDS := regression regression_hard $(if $(SICA_DATA_DIR),regression_outside)
NEW := outputs/regression/results
# Other people's algorithms cannot honestly get better.
FIXED := --fixed ica_lingam direct_lingam_fast notears
define rerun_grids
rm -rf outputs/regression
$(BIN)/sica-bench experiment=$(if $(SICA_DATA_DIR),gate_outside,gate) output_dir=outputs/regression $(ARGS)
endef

regression: setup ## rerun a small grid and compare it with the baseline
	$(rerun_grids)
	for grid in $(GRIDS); do $(BIN)/python -m sica_bench.regression results/$$grid $(NEW)/$$grid $(FIXED) || exit; done

baseline: setup ## accept today's results as the baseline, unless a fit failed
	$(rerun_grids)
	! grep -E ',(error|died|timeout),' $(GRIDS:%=$(NEW)/%/runs.csv)
	for grid in $(GRIDS); do $(BIN)/python -m sica_bench.regression results/$$grid $(NEW)/$$grid --accept || exit; done

planted-bugs: setup ## check that the gate fails on each of ten bugs, planted in a copy of the code
	$(BIN)/python .ci/planted_bugs.py $(FIXED)

test: setup ## the tests, on every core; with ARGS, one plain pytest run
	$(BIN)/python -m pytest $(or $(ARGS),-q -n auto --maxprocesses 4 --dist worksteal)

test-quick: setup ## the quick tests of every package, which tests/quick.txt lists
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal @tests/quick.txt

lint: setup ## ruff, mypy and the layers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Sphinx cannot see that the solver changed, so the examples run afresh each time.
docs: setup ## build the manual; open outputs/site/index.html
	rm -rf outputs/site outputs/doctrees docs/api docs/gallery
	$(BIN)/python -m sphinx -q -W --keep-going -c docs -d outputs/doctrees . outputs/site

pictures: setup ## redraw the front page's graph and the picture of the search's moves
	$(BIN)/python docs/pictures/draw.py

install-lowest: ## run the README with the lowest declared versions; needs Python 3.11 or 3.12
	$(PYTHON) .ci/check_install.py lowest

install-newest: ## run the README with the newest versions
	$(PYTHON) .ci/check_install.py newest
