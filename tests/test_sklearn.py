"""Every classifier keeps scikit-learn's contract."""

import pickle

import numpy as np
import pandas as pd
import pytest
from imblearn.pipeline import make_pipeline as imblearn_pipeline
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, parametrize_with_checks

from spine_nb import AdaptiveSpineClassifier, SizedSpineClassifier, SpineClassifier, baselines
from spine_nb.study.ablations import AdaptivePoints

COMPETITORS = [getattr(baselines, name) for name in baselines.__all__]
EVERY = [SpineClassifier, AdaptiveSpineClassifier, SizedSpineClassifier, AdaptivePoints, *COMPETITORS]


@parametrize_with_checks([each() for each in EVERY])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("each", EVERY)
def test_column_names(each):
    check_dataframe_column_names_consistency(each.__name__, each())


def test_grid_search_over_a_pipeline_and_pickling(kind, ring):
    pipeline = make_pipeline(StandardScaler(), kind(random_state=0))
    search = GridSearchCV(
        pipeline, {f"{kind.__name__.lower()}__budget": [2, 16]}, cv=2, error_score="raise"
    ).fit(*ring)
    assert search.best_score_ > 0.97
    again = pickle.loads(pickle.dumps(search.best_estimator_))
    assert (again.predict_proba(ring[0]) == search.predict_proba(ring[0])).all()


@pytest.mark.parametrize("each", [SpineClassifier, AdaptiveSpineClassifier, baselines.GNG])
@pytest.mark.filterwarnings("error")
def test_as_a_sampler_in_imbalanced_learn(each, ring):
    X, y = pd.DataFrame(ring[0], columns=["a", "b"]), pd.Series(ring[1], name="kind")
    pipeline = imblearn_pipeline(each(24, random_state=0), KNeighborsClassifier(1)).fit(X, y)
    assert pipeline[-1].n_samples_fit_ == 24 and pipeline.score(X, y) > 0.95


@pytest.mark.parametrize("each", [each for each in COMPETITORS if each is not baselines.RSP3])
@pytest.mark.filterwarnings("error")
def test_competitors_meet_the_budget_on_awkward_rows(each):
    X = np.vstack([np.ones((30, 2)), np.random.default_rng(0).integers(2, size=(33, 2))])
    y = np.repeat([0, 1, 2, 3], [30, 30, 2, 1])
    for budget in (4, 20, 63):
        model = each(budget).fit(X, y)
        assert len(model.prototypes_) == budget and np.isfinite(model.prototypes_).all()
