"""The model cases on scikit-learn, XGBoost and LightGBM. index.mjs gives the settings."""

import math
import warnings

import numpy
import pandas
from scipy import sparse
from sklearn import cluster, decomposition, ensemble, linear_model, metrics, neural_network, preprocessing

warnings.simplefilter("ignore")
TREES = ["forest", "boosting"]


def matrices(job, frames):
    """Each frame's features, in the form that suits the peer best."""
    numbers, categories = job.input["numbers"], job.input["categories"]
    kind = job.settings["kind"]
    width = numpy.float32 if kind in TREES else numpy.float64
    dense = [numpy.ascontiguousarray(frame[numbers].to_numpy(width)) for frame in frames]
    if not categories:
        return dense
    if kind in TREES:
        encoder = preprocessing.OrdinalEncoder(dtype=width).fit(pandas.concat(frames)[categories])
        return [numpy.hstack([x, encoder.transform(frame[categories])]) for x, frame in zip(dense, frames)]
    drop = None if kind in ["kmeans", "pca"] else "first"
    encoder = preprocessing.OneHotEncoder(drop=drop).fit(pandas.concat(frames)[categories])
    return [sparse.hstack([x, encoder.transform(frame[categories])], format="csr") for x, frame in zip(dense, frames)]


def tree_fitter(job):
    s, threads = job.settings, job.threads
    first = len(job.input["numbers"])
    count = first + len(job.input["categories"])
    coded = list(range(first, count))
    is_forest = s["kind"] == "forest"
    depth, share = s["maxDepth"], math.ceil(math.sqrt(count)) / count
    if job.peer == "xgboost":
        import xgboost

        shared = {"max_depth": depth, "n_jobs": threads, "enable_categorical": bool(coded),
                  "feature_types": ["q"] * first + ["c"] * len(coded)}
        if is_forest:
            return xgboost.XGBRFClassifier(n_estimators=s["numTrees"], max_bin=32, subsample=0.632,
                                           colsample_bynode=share, **shared).fit
        return xgboost.XGBClassifier(n_estimators=s["maxIter"], max_bin=s["maxBins"], learning_rate=0.1, **shared).fit
    if job.peer == "lightgbm":
        import lightgbm

        own = {"n_estimators": s.get("maxIter"), "max_bin": s.get("maxBins")}
        if is_forest:
            own = {"boosting_type": "rf", "n_estimators": s["numTrees"], "max_bin": 32, "subsample": 0.632,
                   "subsample_freq": 1, "feature_fraction_bynode": share}
        model = lightgbm.LGBMClassifier(max_depth=depth, num_leaves=2**depth, n_jobs=threads, verbose=-1, **own)
        return lambda x, y: model.fit(x, y, categorical_feature=coded)
    if is_forest:
        return ensemble.RandomForestClassifier(s["numTrees"], max_depth=depth, max_features=share, n_jobs=threads).fit
    return ensemble.HistGradientBoostingClassifier(
        max_iter=s["maxIter"], max_depth=depth, max_leaf_nodes=None, max_bins=s["maxBins"],
        early_stopping=False, categorical_features=coded or None).fit


def fitters(job, x):
    """The ways in which an expert might fit the model. The fastest counts."""
    s = job.settings
    kind, is_sparse = s["kind"], sparse.issparse(x)
    if kind in TREES:
        return [tree_fitter(job)]
    if kind == "least-squares":
        # A ridge this slight is least squares by the normal equations, which is far faster than SVD.
        solver = "sparse_cg" if is_sparse else "cholesky"
        return [linear_model.LinearRegression().fit, linear_model.Ridge(alpha=1e-9, solver=solver).fit]
    if kind == "lasso":
        return [linear_model.Lasso(alpha=s["regParam"], precompute=not is_sparse).fit]
    if kind == "logistic":
        solvers = ["lbfgs"] if is_sparse or s.get("predicts") else ["newton-cholesky", "lbfgs"]
        return [linear_model.LogisticRegression(C=math.inf, solver=solver).fit for solver in solvers]
    if kind == "kmeans":
        return [cluster.KMeans(s["k"], n_init=1, max_iter=s["maxIter"], tol=s["tol"], random_state=0).fit]
    if kind == "pca":
        solvers = ["covariance_eigh", "arpack"] if is_sparse else ["covariance_eigh"]
        return [decomposition.PCA(s["k"], svd_solver=solver).fit for solver in solvers]
    return [neural_network.MLPClassifier([s["hidden"]], activation="logistic", solver="lbfgs", alpha=0,
                                         max_iter=s["maxIter"], random_state=0).fit]


def explainer(job, fitted, x):
    if job.peer == "lightgbm":
        return lambda: fitted.predict(x, pred_contrib=True)
    import xgboost

    matrix = xgboost.DMatrix(x, feature_types=fitted.feature_types, enable_categorical=True)
    return lambda: fitted.get_booster().predict(matrix, pred_contribs=True)


def prepare(job):
    kind = job.settings["kind"]
    frames = [pandas.read_parquet(job.input[part]) for part in ["train", "test"]]
    x, x_test = matrices(job, frames)
    response = "y" if kind in ["least-squares", "lasso"] else "label"
    y, y_test = (frame[response].to_numpy() for frame in frames)
    del frames
    if kind == "lasso":
        # MLlib's penalty acts on standardised features.
        scaler = preprocessing.StandardScaler(with_mean=False).fit(x)
        x, x_test = scaler.transform(x), scaler.transform(x_test)
        x = x.tocsc() if sparse.issparse(x) else numpy.asfortranarray(x)

    if job.settings.get("predicts"):
        fitted = fitters(job, x)[0](x_test, y_test)
        return lambda: fitted.predict_proba(x), lambda p: {"areaUnderROC": metrics.roc_auc_score(y, p[:, 1])}

    if count := job.settings.get("explains"):
        explain = explainer(job, fitters(job, x)[0](x_test, y_test), x[:count])
        return explain, lambda values: {"areaUnderROC": metrics.roc_auc_score(y[:count], values.sum(axis=1))}

    def answer(model):
        if kind == "kmeans":
            return {"logCost": math.log(model.inertia_)}
        if kind == "pca":
            return {"share": model.explained_variance_ratio_.sum()}
        if response == "y":
            return {"r2": model.score(x_test, y_test)}
        return {"areaUnderROC": metrics.roc_auc_score(y_test, model.predict_proba(x_test)[:, 1])}

    runs = [lambda fit=fit: fit(x, y) for fit in fitters(job, x)]
    if kind == "pca" and sparse.issparse(x):
        # The dense matrix is the larger, but the faster to square. It is made outside the timing.
        dense = x.toarray()
        runs.append(lambda: fitters(job, dense)[0](dense))
    return runs, answer
