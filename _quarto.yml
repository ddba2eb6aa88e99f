project:
  type: website
  output-dir: _docs

execute:
  enabled: false

format:
  html:
    theme: cosmo
    toc: true
    html-math-method: mathjax

website:
  title: spine-nb
  description: Classify by the nearest skeleton, and learn Mapper on the way.
  search: true
  page-navigation: true
  sidebar:
    style: docked
    collapse-level: 1
    contents:
      - index.ipynb
      - section: Course
        contents:
          - tutorials/01_five_minutes.ipynb
          - tutorials/02_segments.ipynb
          - tutorials/03_mapper.ipynb
          - tutorials/04_classifier.ipynb
          - tutorials/05_settings.ipynb
          - tutorials/06_digits.ipynb
          - tutorials/07_shapes.ipynb
          - tutorials/08_any_classifier.ipynb
          - tutorials/07_instructors.ipynb
      - section: The phases
        contents:
          - phases/00_notation.ipynb
          - core/01_skeleton.ipynb
          - core/03_distance.ipynb
          - core/04_risk.ipynb
          - phases/01_lens.ipynb
          - phases/02_cover.ipynb
          - phases/03_nerve.ipynb
          - phases/04_anneal.ipynb
          - phases/05_screen.ipynb
          - phases/06_fit.ipynb
          - phases/07_grow.ipynb
          - phases/08_prune.ipynb
          - phases/09_engine.ipynb
          - phases/10_safeguard.ipynb
      - section: Guide
        contents:
          - guide/01_choosing.ipynb
          - guide/02_reference.ipynb
          - guide/10_explorer.ipynb
          - guide/03_command_line.ipynb
          - guide/04_format.ipynb
          - guide/05_speed.ipynb
          - guide/06_limits.ipynb
          - guide/07_help.ipynb
          - guide/08_paper.ipynb
          - guide/09_tables.ipynb
          - guide/09_glossary.ipynb
          - guide/11_references.ipynb
      - section: Results
        contents:
          - study/results/00_claims.ipynb
          - study/results/01_data.ipynb
          - study/results/02_accuracy.ipynb
          - study/results/03_budget.ipynb
          - study/results/04_time.ipynb
          - study/results/05_betti.ipynb
          - study/results/06_adaptive.ipynb
          - study/results/07_shapes.ipynb
          - study/results/08_faithful.ipynb
          - study/results/09_size.ipynb
      - section: Mapper
        contents:
          - mapper/00_mapper.ipynb
          - mapper/01_metric.ipynb
          - mapper/02_lenses.ipynb
          - mapper/03_textbook.ipynb
          - mapper/04_denoise.ipynb
          - mapper/05_pieces.ipynb
          - mapper/06_persistence.ipynb
          - mapper/07_loops.ipynb
          - mapper/08_survey.ipynb
          - mapper/09_cycles.ipynb
          - mapper/10_simplify.ipynb
          - mapper/11_choose.ipynb
          - mapper/12_report.ipynb
          - mapper/13_layout.ipynb
          - mapper/14_plot.ipynb
          - mapper/15_seed.ipynb
      - section: The adaptive classifier
        contents:
          - adaptive/01_weights.ipynb
          - adaptive/02_whiten.ipynb
          - adaptive/03_adapt.ipynb
          - adaptive/04_sprout.ipynb
          - adaptive/05_fidelity.ipynb
          - adaptive/06_seed.ipynb
          - adaptive/07_fit.ipynb
          - adaptive/08_choose.ipynb
          - adaptive/08_narrow.ipynb
          - adaptive/08_size.ipynb
          - adaptive/09_classifier.ipynb
          - adaptive/10_importance.ipynb
      - section: Classifiers and model files
        contents:
          - api/00_init.ipynb
          - api/01_base.ipynb
          - api/02_classifier.ipynb
          - api/03_record.ipynb
          - api/04_saving.ipynb
          - api/05_loading.ipynb
          - api/06_explanation.ipynb
          - api/07_blocks.ipynb
          - api/10_toy.ipynb
          - core/02_budget.ipynb
          - core/05_space.ipynb
          - core/06_confidence.ipynb
          - core/07_rule.ipynb
          - core/08_checks.ipynb
      - section: Figures and the explorer
        contents:
          - api/08_canvas.ipynb
          - plots/00_view.ipynb
          - plots/01_figures.ipynb
          - plots/02_explorer.ipynb
          - plots/03_subject.ipynb
          - plots/04_verdicts.ipynb
          - plots/05_stages.ipynb
          - plots/06_packing.ipynb
          - plots/07_scene.ipynb
          - plots/08_markup.ipynb
          - plots/09_script_map.ipynb
          - plots/10_script_panel.ipynb
          - plots/11_script_controls.ipynb
          - plots/12_legend.ipynb
      - section: The compiled engine
        contents:
          - fast/01_runtime.ipynb
          - fast/02_threads.ipynb
          - fast/03_lanes.ipynb
          - fast/04_distance.ipynb
          - fast/05_search.ipynb
          - fast/06_density.ipynb
          - fast/07_nerve.ipynb
          - fast/08_anneal.ipynb
          - fast/09_fit.ipynb
          - fast/10_grow.ipynb
          - fast/11_surgery.ipynb
          - fast/12_prune.ipynb
          - fast/13_screen.ipynb
          - fast/14_tiles.ipynb
          - fast/15_index.ipynb
          - fast/16_balls.ipynb
          - fast/17_bundles.ipynb
          - fast/18_memory.ipynb
          - fast/20_engine.ipynb
      - section: Tables and the command line
        contents:
          - tables/01_cells.ipynb
          - tables/02_numerals.ipynb
          - tables/03_unpack.ipynb
          - tables/04_text.ipynb
          - tables/05_table.ipynb
          - tables/06_grid.ipynb
          - tables/07_delimited.ipynb
          - tables/08_arff.ipynb
          - tables/09_libsvm.ipynb
          - tables/10_stored.ipynb
          - tables/11_labels.ipynb
          - tables/12_read.ipynb
          - tables/13_write.ipynb
          - tables/14_columns.ipynb
          - tables/15_encode.ipynb
          - tables/16_prepare.ipynb
          - core/09_files.ipynb
          - cli/00_arguments.ipynb
          - cli/01_inputs.ipynb
          - cli/02_experiments.ipynb
          - cli/03_main.ipynb
          - cli/04_explore.ipynb
          - cli/05_outputs.ipynb
          - cli/06_fitting.ipynb
          - cli/07_predicting.ipynb
          - cli/08_drawing.ipynb
      - section: Competitors
        contents:
          - baselines/00_base.ipynb
          - baselines/01_random.ipynb
          - baselines/02_kmeans.ipynb
          - baselines/03_rsp3.ipynb
          - baselines/04_spot.ipynb
          - baselines/05_lvq3.ipynb
          - baselines/06_glvq.ipynb
          - baselines/07_gng.ipynb
          - baselines/08_boxes.ipynb
          - baselines/09_index.ipynb
      - section: The study
        contents:
          - study/00_controls.ipynb
          - study/01_paper.ipynb
          - study/02_datasets.ipynb
          - study/03_protocol.ipynb
          - study/04_identity.ipynb
          - study/04_journal.ipynb
          - study/05_run.ipynb
          - study/06_stats.ipynb
          - study/07_bench.ipynb
          - study/08_index.ipynb
          - study/10_clouds.ipynb
          - study/11_shapes.ipynb
          - study/20_faithful.ipynb
          - study/30_peers.ipynb
          - study/40_bench_tables.ipynb
