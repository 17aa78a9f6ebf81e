"""Reads the rows of test/ml/peer-rows.mjs as JSON, and prints what other libraries make of them."""

import json
import sys
import warnings

import lightgbm
import numpy as np
import pandas as pd
import statsmodels.api as sm
from sklearn.inspection import partial_dependence, permutation_importance
from sklearn.linear_model import Lasso, LinearRegression, LogisticRegression
from sklearn.multiclass import OneVsRestClassifier
from sklearn.naive_bayes import GaussianNB, MultinomialNB
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.class_weight import compute_sample_weight

warnings.simplefilter("ignore")
given = json.load(sys.stdin)
SHOWN = 8


def logistic(**options):
    return LogisticRegression(C=np.inf, tol=1e-12, max_iter=10_000, **options)


def class_weights(rows):
    def chances(model, columns, response, weights=None, part=rows):
        extra = {} if weights is None else {"sample_weight": weights}
        return model.fit(part[columns], part[response], **extra).predict_proba(rows[columns][:SHOWN])

    ab, cd = ["a", "b"], ["c", "d"]
    balanced = compute_sample_weight("balanced", rows.band)
    boosted = lightgbm.LGBMClassifier(
        class_weight="balanced", n_estimators=5, max_depth=2, min_child_samples=1,
        min_child_weight=1, reg_lambda=1, min_data_in_bin=1, verbose=-1, n_jobs=1,
    )
    return {
        "binary": chances(logistic(class_weight="balanced"), ab, "rare"),
        "given": chances(logistic(class_weight={"yes": 7}), ab, "rare", rows.w),
        "multinomial": chances(logistic(), ab, "band", balanced * rows.w),
        "odd": chances(logistic(class_weight="balanced"), ab, "rare", part=rows[rows.part == "odd"]),
        "gaussian": chances(GaussianNB(), ab, "band", balanced),
        "counts": chances(MultinomialNB(), cd, "band", balanced),
        "tree": chances(DecisionTreeClassifier(max_depth=2, class_weight="balanced"), cd, "band"),
        "boosted": chances(boosted, cd, "rare"),
        "eachBalanced": chances(OneVsRestClassifier(logistic(class_weight="balanced")), ab, "band"),
    }


def inspection(rows):
    x = rows[["a", "b", "c"]].astype(float)
    linear, classes = LinearRegression().fit(x, rows.y), logistic().fit(x, rows.band)
    shuffled = permutation_importance(linear, x, rows.y, scoring="r2", n_repeats=500, random_state=0)
    dependence = partial_dependence(classes, x, ["a"], custom_values={"a": [-1.0, 0.5, 2.0]})
    return {
        "importances": shuffled.importances_mean,
        "deviations": shuffled.importances_std,
        "dependence": dependence["average"].T,
    }


def sparse_logistic(x, y, strength):
    """SAGA cannot converge on so many columns, so it gets more until no other would enter."""
    model = LogisticRegression(C=1 / (strength * len(x)), l1_ratio=1, solver="saga", tol=1e-10, max_iter=300_000, random_state=0)
    truth = y[:, None] == np.unique(y)
    chances, used = truth.mean(0), np.zeros(0, int)
    while True:
        slopes = np.abs(x.T @ (truth - chances)).max(1) / len(x)
        slopes[used] = 0
        if slopes.max() <= strength:
            return chances[:SHOWN]
        kept = used[model.coef_.any(0)] if len(used) else used
        used = np.concatenate([kept, np.argsort(-slopes)[:30]])
        chances = model.fit(x[:, used], y).predict_proba(x[:, used])


def lassos(rows):
    x = np.array([row["x"] for row in rows])
    column = lambda name: [row[name] for row in rows]
    centered, spread = x - x.mean(0), np.where(x.std(0) > 0, x.std(0), 1)
    lasso = Lasso(alpha=0.05, tol=1e-13, max_iter=10**6).fit(centered / spread, column("y"))
    answers = {"y": {"nonZero": np.count_nonzero(lasso.coef_), "first": (lasso.coef_ / spread)[:3]}}
    # MLlib's logistic regression scales by the deviation that divides by n - 1.
    scaled = centered / (spread * np.sqrt(len(x) / (len(x) - 1)))
    for response in ["high", "band"]:
        answers[response] = sparse_logistic(scaled, np.array(column(response)), 0.02)
    return answers


def glms(mild, wild):
    links = sm.families.links

    def fit(rows, response, family):
        found = sm.GLM(rows[response], sm.add_constant(rows.x), family).fit(tol=1e-14, maxiter=5000, tol_criterion="params")
        return {"estimates": found.params.values, "errors": found.bse.values, "deviance": found.deviance}

    return {
        "gammaInverse": fit(mild, "y", sm.families.Gamma()),
        "gammaIdentity": fit(mild, "y", sm.families.Gamma(links.Identity())),
        "gammaLog": fit(wild, "y", sm.families.Gamma(links.Log())),
        "gaussianLog": fit(mild, "y", sm.families.Gaussian(links.Log())),
        "gaussianInverse": fit(mild, "y", sm.families.Gaussian(links.InversePower())),
        "poissonLog": fit(mild, "claim", sm.families.Poisson()),
        "poissonIdentity": fit(mild, "claim", sm.families.Poisson(links.Identity())),
        "poissonSqrt": fit(mild, "claim", sm.families.Poisson(links.Sqrt())),
        "tweedieLog": fit(wild, "claim", sm.families.Tweedie(links.Log(), var_power=1.5)),
        "tweedie": fit(mild, "claim", sm.families.Tweedie(links.Power(-0.5), var_power=1.5)),
    }


uneven = pd.DataFrame(given["uneven"])
answers = {
    "classWeights": class_weights(uneven),
    "inspection": inspection(uneven),
    "lassos": {name: lassos(rows) for name, rows in given["wide"].items()},
    "glms": glms(**{name: pd.DataFrame(rows) for name, rows in given["skewed"].items()}),
    "multinomialAic": sm.MNLogit(uneven.band, sm.add_constant(uneven[["a", "b"]])).fit(disp=0).aic,
}
print(json.dumps(answers, default=lambda value: value.tolist()))
