PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
RESULTS := nbs/results
STUDY := $(BIN)/spine-nb study --jobs -1 --output study-output
SIZE := $(BIN)/spine-nb study --jobs -1 --budgets 5% --output study-output/size
RUN := $(BIN)/jupyter execute --inplace

.PHONY: demo test lint export notebooks students quarto docs preview crawl figure results timing rare shapes shape-preserving size bench

demo: .venv/.package  ## fit real data, draw the phases, and write an explorer
	$(BIN)/spine-nb demo

test: lint  ## everything that CI checks; the site's tests need `make quarto` first
	$(BIN)/pytest -q -n 2 --dist loadgroup
	MPLBACKEND=agg $(BIN)/nbdev-test --n-workers 2

lint: .venv/.everything
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

export: .venv/.everything  ## notebooks -> spine_nb/
	$(BIN)/python nbs/_site/slim.py
	$(BIN)/ruff format -q .
	$(BIN)/nbdev-clean
	$(BIN)/nbdev-export

notebooks: .venv/.everything  ## JupyterLab on the course
	$(BIN)/jupyter lab --ServerApp.root_dir=nbs nbs/tutorials/01_five_minutes.ipynb

students: .venv/.everything  ## the notebooks without their solutions, into student-copies/
	$(BIN)/python nbs/_site/students.py

quarto: | $(BIN)/python  ## Quarto, inside .venv, unless there is one on the PATH
	@nbs/_site/install_quarto.sh .venv

docs: quarto .venv/.everything  ## the site, into _docs/; PAGES="mapper|fit" builds the notebooks so named
	rm -rf _proc
	$(BIN)/nbdev-docs $(if $(PAGES),--file-re "^index|$(PAGES)")

preview: quarto .venv/.everything  ## the site in a browser, renewed as notebooks are saved
	$(BIN)/nbdev-preview

crawl: docs  ## the site, and a list of every page's faults; needs Chromium
	$(BIN)/python tests/crawl.py _docs $(if $(PAGES),--partial)

figure: .venv/.everything  ## the README's picture; needs Chromium
	$(BIN)/python nbs/images/screenshot.py

results: .venv/.everything  ## the paper's study, resumably
	$(STUDY) --methods paper SVC Boosting --sweep
	$(STUDY) --methods Safeguarded --budgets 0.5% 5% matched
	$(STUDY) --methods Adaptive --budgets 0.5% 5% matched
	$(STUDY) --methods AdaptivePoints NoSegments --budgets 0.5% 5%
	$(STUDY) --methods ablations --budgets 0.5%
	$(BIN)/python -c "from spine_nb.study import read_results; \
	read_results('study-output/folds.csv').drop(columns='fit_seconds').convert_dtypes().to_csv('$(RESULTS)/folds.csv.xz', index=False)"
	$(RUN) $(RESULTS)/0[012356]_*.ipynb
	$(BIN)/nbdev-clean

timing: .venv/.everything  ## the study's construction times, resumably
	$(STUDY) --methods SPINE KMeans SPOT GLVQ GNG LVQ3 --timing
	cut -d, -f1-8 study-output/timing.csv > $(RESULTS)/timing.csv
	$(RUN) $(RESULTS)/00_claims.ipynb $(RESULTS)/04_time.ipynb
	$(BIN)/nbdev-clean

rare: .venv/.everything  ## the classifiers on data sets with a rare class, resumably
	mkdir -p study-output
	$(BIN)/python -c "from spine_nb.study.rare_classes import run_rare_classes; run_rare_classes('study-output/rare.csv')"
	cp study-output/rare.csv $(RESULTS)/rare.csv
	$(RUN) $(RESULTS)/10_rare_classes.ipynb
	$(BIN)/nbdev-clean

shapes: .venv/.everything  ## Mapper on clouds of known shape, resumably
	mkdir -p study-output
	$(BIN)/python -c "from spine_nb.study.shapes import run_shapes; run_shapes('study-output/shapes.csv')"
	cp study-output/shapes.csv $(RESULTS)/shapes.csv
	$(RUN) $(RESULTS)/07_shapes.ipynb
	$(BIN)/nbdev-clean

shape-preserving: .venv/.everything  ## the shape-preserving classifier's figures, resumably
	mkdir -p study-output
	$(BIN)/python -c "from spine_nb.study.shape_preserving import run_shape_preserving; run_shape_preserving('study-output/shape_preserving.csv')"
	cp study-output/shape_preserving.csv $(RESULTS)/shape_preserving.csv
	$(RUN) $(RESULTS)/08_shape_preserving.ipynb
	$(BIN)/nbdev-clean

size: .venv/.everything  ## budget="auto", and accuracy by stored numbers, resumably
	$(SIZE) --datasets extra --methods Auto Adaptive SVC1 SVC Forest Logistic
	$(SIZE) --methods Auto Sized1000 MLP1000
	$(SIZE) --methods Adaptive sized --folds 1
	$(SIZE) --methods sized --datasets wine sonar ionosphere wdbc
	$(BIN)/python -c "from spine_nb.study import read_results; \
	read_results('study-output/size/folds.csv').convert_dtypes().to_csv('$(RESULTS)/size.csv.xz', index=False)"
	$(RUN) $(RESULTS)/09_size.ipynb
	$(BIN)/nbdev-clean

bench: .venv/.everything  ## the speed guide's figures, resumably
	mkdir -p study-output
	$(BIN)/spine-nb bench --output study-output/bench.csv
	cp study-output/bench.csv $(RESULTS)/bench.csv
	$(RUN) nbs/guide/07_speed.ipynb
	$(BIN)/nbdev-clean

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.package: settings.ini | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[explore]"
	touch $@

.venv/.everything: settings.ini | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[study,bench,explore,notebooks,docs,dev]"
	touch $@ .venv/.package
