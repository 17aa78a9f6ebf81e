"""The flights workflow on Polars and scikit-learn."""

import warnings

import numpy
import polars as pl
from polars import col
from sklearn import ensemble, linear_model, metrics, neural_network, pipeline, preprocessing

warnings.simplefilter("ignore")


def workflow(given, threads):
    answer = {}
    files = pl.scan_csv(given["folder"] + "/*.csv", infer_schema=False)
    by_month = files.group_by("MONTH").agg(col("DEP_DELAY").cast(pl.Float64).mean())
    for month, delay in by_month.collect(engine="streaming").rows():
        answer[f"delay in month {month}"] = delay

    flights = (
        files.select(**given["columns"])
        .with_columns(col("date").str.to_date("%Y-%m-%d"), pl.exclude("date").cast(pl.Float64))
        .collect(engine="streaming")
    )
    answer["worst daily delay"] = flights.group_by("date").agg(pl.mean("dep_delay"))["dep_delay"].max()

    known = flights.drop_nulls("arr_delay")
    late = (known["arr_delay"] > 15).to_numpy()
    block = numpy.digitize(known["sched_dep_time"].to_numpy(), given["splits"][1:-1])
    x = numpy.column_stack([known["dep_delay"].to_numpy(), block[:, None] == numpy.unique(block)])
    part = numpy.digitize(numpy.random.default_rng(1).random(len(late)), [0.6, 0.8])
    train, validation, test = ((x[part == i], late[part == i]) for i in range(3))

    network = neural_network.MLPClassifier([3], activation="logistic", solver="lbfgs", max_iter=100, random_state=1)
    estimators = {
        "logistic": linear_model.LogisticRegression(C=1e9, solver="newton-cholesky"),
        "forest": ensemble.RandomForestClassifier(20, max_depth=5, n_jobs=threads, random_state=1),
        "perceptron": pipeline.make_pipeline(preprocessing.StandardScaler(), network),
    }
    for name, estimator in estimators.items():
        model = estimator.fit(*train)
        chance = model.predict_proba(validation[0])[:, 1]
        cells = metrics.confusion_matrix(test[1], model.predict(test[0]))
        answer[f"{name} area"] = metrics.roc_auc_score(validation[1], chance)
        answer[f"{name} f1"] = metrics.f1_score(validation[1], chance > 0.5, average="weighted")
        answer[f"{name} accuracy"] = cells.trace() / cells.sum()
    return answer


def prepare(job):
    return lambda: workflow(job.input, job.threads), lambda found: found
