"""Trains models of many kinds, and records each one's file, predictions and contributions."""

import argparse
import base64
import gzip
import json
import tempfile
from pathlib import Path

import exact
import lightgbm
import numpy
import pandas
import xgboost
from data import NUMBERS, probes, responses, table

parser = argparse.ArgumentParser()
parser.add_argument("--out", default="test/fixtures/ml/boosters.json.gz")
parser.add_argument("--scale", type=int, default=1)
parser.add_argument("--seed", type=int, default=0)
arguments = parser.parse_args()

random = numpy.random.default_rng(arguments.seed)
train, fresh = table(random, 600 * arguments.scale), table(random, 600 * arguments.scale)
targets = responses(random, train)
ROUNDS, PROBES = 3 * arguments.scale, 16 * arguments.scale
CODED, LABELLED = NUMBERS + ["code"], NUMBERS + ["city", "store"]
scratch = tempfile.TemporaryDirectory()
folder = Path(scratch.name)
cases = []


def record(library, name, model, file, rows, predictions, contributions):
    model.save_model(folder / file)
    cells = rows.astype(object).where(rows.notna(), None)
    cases.append({
        "library": library,
        "name": name,
        "file": base64.b64encode((folder / file).read_bytes()).decode() if file.endswith("ubj") else (folder / file).read_text(),
        "encoding": "base64" if file.endswith("ubj") else "utf8",
        "rows": cells.to_dict("records"),
        "predictions": predictions.reshape(len(rows), -1).tolist(),
        "contributions": None if contributions is None else contributions.reshape(len(rows), -1, rows.shape[1] + 1).tolist(),
    })


def xgboost_cuts(booster, columns):
    cuts = {}

    def visit(node):
        if isinstance(node.get("split_condition"), (int, float)):
            name = node["split"] if node["split"] in columns else columns[int(node["split"][1:])]
            cuts.setdefault(name, []).append(float(numpy.float32(node["split_condition"])))
        for child in node.get("children", []):
            visit(child)

    for tree in booster.get_dump(dump_format="json"):
        visit(json.loads(tree))
    return cuts


def xgboost_case(name, target, columns=NUMBERS, named=True, file="model.json", rounds=ROUNDS, **params):
    def matrix(frame, **more):
        types = ["c" if column == "code" else "q" for column in columns] if "code" in columns else None
        return xgboost.DMatrix(frame if named else frame.to_numpy(), feature_types=types, enable_categorical=True, **more)

    y = targets[target]
    objective = params.get("objective", "")
    labels = {"label_lower_bound": y, "label_upper_bound": y} if objective == "survival:aft" else {"label": y}
    if objective.startswith("rank"):
        labels["group"] = [20] * (len(y) // 20)
    booster = xgboost.train({"max_depth": 3, "nthread": 1, **params}, matrix(train[columns], **labels), rounds)
    rows = probes(random, fresh[columns], xgboost_cuts(booster, columns), PROBES)
    x = matrix(rows)
    if not named:
        rows.columns = [f"f{j}" for j in range(len(columns))]
    contributions = None if "multi_strategy" in params else booster.predict(x, pred_contribs=True)
    record("xgboost", name, booster, file, rows, booster.predict(x), contributions)


def xgboost_stopped():
    x, y = train[NUMBERS], targets["three"]
    model = xgboost.XGBClassifier(max_depth=2, learning_rate=1, early_stopping_rounds=3, n_jobs=1)
    model.fit(x[:100], y[:100], eval_set=[(x[100:], y[100:])], verbose=False)
    booster, rows = model.get_booster(), fresh[NUMBERS][:PROBES]
    assert model.best_iteration + 1 < booster.num_boosted_rounds()
    matrix, best = xgboost.DMatrix(rows), (0, model.best_iteration + 1)
    contributions = booster.predict(matrix, pred_contribs=True, iteration_range=best)
    record("xgboost", "stopped early, from scikit-learn", model, "model.json", rows, model.predict_proba(rows), contributions)
    booster.set_attr(scikit_learn=None)
    record("xgboost", "stopped early, from a booster", booster, "model.json", rows, booster.predict(matrix), booster.predict(matrix, pred_contribs=True))


def lightgbm_case(name, target, columns=NUMBERS, named=True, rounds=ROUNDS, **params):
    x, y = train[columns], targets[target]
    dataset = lightgbm.Dataset(
        x if named else x.to_numpy(), y,
        categorical_feature=[j for j, column in enumerate(columns) if column in ["code", "city", "store"]] if "code" in columns else "auto",
        group=[20] * (len(y) // 20) if "rank" in str(params.get("objective")) else None,
    )
    settings = {"num_leaves": 8, "min_data_per_group": 5, "cat_smooth": 1, "num_threads": 1, "verbose": -1, **params}
    booster = lightgbm.train(settings, dataset, rounds)
    nodes = booster.trees_to_dataframe().dropna(subset="split_feature").query("decision_type == '<='")
    names = dict(zip(booster.feature_name(), columns))
    cuts = {names[feature]: own.threshold.astype(float).clip(-1e30, 1e30).tolist() for feature, own in nodes.groupby("split_feature")}
    rows = probes(random, fresh[columns], cuts, PROBES)
    if "gappy" in rows:
        rows.loc[rows.index[:2], "gappy"] = [numpy.inf, -numpy.inf]
    for column in {"city", "grade"} & set(columns):
        rows[column] = rows[column].cat.add_categories("unseen")
        rows.loc[rows.index[2:6], column] = "unseen"
    x = rows if named else rows.to_numpy()
    # For a forest, LightGBM's contributions add up to the sum of its trees, and not to their mean.
    trees = rounds if params.get("boosting") == "rf" else 1
    predictions, contributions = booster.predict(x), booster.predict(x, pred_contrib=True) / trees
    record("lightgbm", name, booster, "model.txt", rows.set_axis(booster.feature_name(), axis=1), predictions, contributions)


def lightgbm_chain():
    """Each feature marks a few rows, so a tree peels them off one by one."""
    width = 70
    x = pandas.DataFrame(numpy.repeat(numpy.eye(width), 3, axis=0), columns=[f"w{j}" for j in range(width)])
    settings = {"num_leaves": width, "min_data_in_leaf": 1, "min_data_in_bin": 1, "num_threads": 1, "verbose": -1}
    booster = lightgbm.train(settings, lightgbm.Dataset(x, numpy.repeat(random.normal(size=width), 3)), 1)
    rows = pandas.DataFrame((random.random((6, width)) < 0.03) * 1.0, columns=x.columns)
    tree = booster.dump_model()["tree_info"][0]["tree_structure"]
    contributions = numpy.array([exact.contributions(tree, row) for row in rows.to_numpy()])
    print("On a chain, LightGBM's contributions are off by", abs(booster.predict(rows, pred_contrib=True) - contributions).max())
    record("lightgbm", "a long chain, against exact fractions", booster, "model.txt", rows, booster.predict(rows), contributions)


def examples():
    """The files that the docs' examples load."""
    cars = pandas.read_csv("test/fixtures/classic/mtcars.csv")
    x = cars[["wt", "hp"]]
    model = xgboost.train({"objective": "binary:logistic", "nthread": 1}, xgboost.DMatrix(x, cars.am), 3)
    record("xgboost", "gearbox.json", model, "model.json", x, model.predict(xgboost.DMatrix(x)), model.predict(xgboost.DMatrix(x), pred_contribs=True))
    model = lightgbm.train({"objective": "binary", "min_data_in_leaf": 5, "verbose": -1}, lightgbm.Dataset(x, cars.am), 3)
    record("lightgbm", "gearbox.txt", model, "model.txt", x, model.predict(x), model.predict(x, pred_contrib=True))


for target, objectives in {
    "number": ["reg:squarederror", "reg:absoluteerror"],
    "positive": ["reg:squaredlogerror", "reg:pseudohubererror", "reg:gamma", "reg:tweedie", "count:poisson", "survival:cox", "survival:aft"],
    "share": ["reg:logistic"],
    "two": ["binary:logistic", "binary:logitraw", "binary:hinge", "rank:pairwise", "rank:ndcg", "rank:map"],
}.items():
    for objective in objectives:
        xgboost_case(objective, target, objective=objective)
MULTICLASS = {"objective": "multi:softprob", "num_class": 3}
xgboost_case("reg:quantileerror", "number", objective="reg:quantileerror", quantile_alpha=0.8)
xgboost_case("multi:softprob", "three", **MULTICLASS)
xgboost_case("multi:softprob of two", "two", objective="multi:softprob", num_class=2)
xgboost_case("multi:softmax", "three", objective="multi:softmax", num_class=3)
xgboost_case("a given base score", "two", objective="binary:logistic", base_score=0.9)
xgboost_case("UBJSON", "three", LABELLED, file="model.ubj", **MULTICLASS)
xgboost_case("no names", "number", named=False)
xgboost_case("codes", "number", CODED, named=False, max_depth=4)
xgboost_case("stored categories", "two", LABELLED, objective="binary:logistic", max_depth=4)
xgboost_case("categories one at a time", "number", LABELLED, max_cat_to_onehot=100, max_depth=4)
xgboost_case("a forest", "three", num_parallel_tree=2, subsample=0.6, max_depth=2, **MULTICLASS)
xgboost_case("dart", "number", booster="dart", rate_drop=0.5, one_drop=1)
xgboost_case("pruned", "share", tree_method="exact", gamma=0.15, max_depth=5)
xgboost_case("leaf-wise", "number", grow_policy="lossguide", max_depth=0, max_leaves=60 * arguments.scale, rounds=2, reg_lambda=0)
xgboost_case("stumps without a split", "number", gamma=1e12)
xgboost_case("vectors in leaves", "three", multi_strategy="multi_output_tree", **MULTICLASS)
xgboost_stopped()

for target, objectives in {
    "number": ["regression", "regression_l1", "huber", "fair", "quantile", "mape"],
    "positive": ["poisson", "gamma", "tweedie"],
    "share": ["cross_entropy", "cross_entropy_lambda"],
    "two": ["binary", "lambdarank", "rank_xendcg"],
}.items():
    for objective in objectives:
        lightgbm_case(objective, target, objective=objective)
lightgbm_case("a square root", "number", reg_sqrt=True)
lightgbm_case("a steeper sigmoid", "two", objective="binary", sigmoid=2.5)
lightgbm_case("multiclass", "three", LABELLED, objective="multiclass", num_class=3)
lightgbm_case("multiclassova", "three", objective="multiclassova", num_class=3, sigmoid=0.7)
lightgbm_case("an objective of one's own", "share", objective=lambda margins, data: (margins - data.get_label(), numpy.ones(len(margins))))
lightgbm_case("no names", "number", named=False)
lightgbm_case("zero as missing", "number", zero_as_missing=True, num_leaves=20)
lightgbm_case("no missing values", "number", use_missing=False, num_leaves=20)
lightgbm_case("codes", "number", CODED, named=False, num_leaves=16)
lightgbm_case("pandas categories", "two", LABELLED, objective="binary", num_leaves=16)
lightgbm_case("codes beside a pandas category", "number", CODED + ["city"], num_leaves=16)
lightgbm_case("an ordered category", "number", ["grade"] + LABELLED, num_leaves=16)
lightgbm_case("an ordered category, with zero as missing", "number", ["x", "grade"], zero_as_missing=True)
lightgbm_case("a forest", "two", objective="binary", boosting="rf", bagging_fraction=0.6, bagging_freq=1)
lightgbm_case("dart", "number", boosting="dart", drop_rate=0.5, skip_drop=0)
lightgbm_case("leaf-wise", "number", num_leaves=100 * arguments.scale, min_data_in_leaf=1, rounds=2)
lightgbm_case("no split", "number", min_gain_to_split=1e12)
lightgbm_chain()
examples()

text = json.dumps({"xgboost": xgboost.__version__, "lightgbm": lightgbm.__version__, "cases": cases})
Path(arguments.out).write_bytes(gzip.compress(text.replace("-Infinity", "-1e999").replace("Infinity", "1e999").encode(), mtime=0))
