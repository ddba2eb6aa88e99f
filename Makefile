PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
RESULTS := nbs/study/results
STUDY := $(BIN)/spine-nb study --jobs -1 --output study-output

.PHONY: demo test lint export notebooks docs figure results bench

demo: .venv/.package  ## fit real data, and draw the phases
	$(BIN)/spine-nb demo

test: lint  ## everything that CI checks
	$(BIN)/pytest -q -n 2 --dist loadgroup
	MPLBACKEND=agg $(BIN)/nbdev-test --n-workers 2

lint: .venv/.everything
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

export: .venv/.everything  ## notebooks -> spine_nb/
	$(BIN)/ruff format -q .
	$(BIN)/nbdev-clean
	$(BIN)/nbdev-export

notebooks: .venv/.everything  ## JupyterLab on the course
	$(BIN)/jupyter lab --ServerApp.root_dir=nbs nbs/tutorials/01_five_minutes.ipynb

docs: .venv/.everything  ## the site, into _docs/
	$(BIN)/python nbs/_site/build.py

figure: .venv/.package  ## the README's picture
	$(BIN)/python -c "from spine_nb import SpineClassifier, plots, toy; data = toy.ring_and_blob(); \
	plots.plot_phases(SpineClassifier(30, random_state=0).fit(*data), *data).savefig('nbs/images/phases.png', dpi=110)"

results: .venv/.everything  ## the whole study, resumably
	$(STUDY) --methods paper SVC Boosting --sweep
	$(STUDY) --methods Adaptive --budgets 0.5% 5% matched
	$(STUDY) --methods AdaptivePoints NoSegments --budgets 0.5% 5%
	$(STUDY) --methods ablations --budgets 0.5%
	$(STUDY) --methods SPINE KMeans SPOT GLVQ GNG LVQ3 --timing
	$(BIN)/python -c "from spine_nb.study import read_results; \
	read_results('study-output/folds.csv').drop(columns='fit_seconds').convert_dtypes().to_csv('$(RESULTS)/folds.csv.xz', index=False)"
	cut -d, -f1-8 study-output/timing.csv > $(RESULTS)/timing.csv

bench: .venv/.package  ## the speed guide's figures, resumably
	mkdir -p study-output
	$(BIN)/spine-nb bench --output study-output/bench.csv
	cp study-output/bench.csv $(RESULTS)/bench.csv

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.package: settings.ini | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/.everything: settings.ini | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[study,bench,explore,notebooks,docs,dev]"
	touch $@ .venv/.package
