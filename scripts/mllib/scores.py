"""Test scores of MLlib's learners, and of XGBoost, on public tables.

Under seed s the test rows are those whose number, from 0, leaves s when divided by 4.
"""

import numpy
import pandas
import xgboost
from common import read
from pyspark.ml import classification, feature, regression
from sklearn.metrics import accuracy_score, r2_score, roc_auc_score

SEEDS = range(4)
STONES = ["carat", "depth", "table", "x", "y", "z"]
TASKS = {
    "titanic": ("Survived", ["Pclass", "Sex", "SibSp", "Parch", "Fare"], "classification"),
    "iris": ("Species", ["Sepal_Length", "Sepal_Width", "Petal_Length", "Petal_Width"], "classification"),
    "diamonds": ("price", [*STONES, "cut", "color", "clarity"], "regression"),
}
LEARNERS = {
    "classification": {
        "decisionTree": classification.DecisionTreeClassifier,
        "randomForest": classification.RandomForestClassifier,
        "gradientBoostedTrees": classification.GBTClassifier,
        "multilayerPerceptron": classification.MultilayerPerceptronClassifier,
    },
    "regression": {
        "decisionTree": regression.DecisionTreeRegressor,
        "randomForest": regression.RandomForestRegressor,
        "gradientBoostedTrees": regression.GBTRegressor,
    },
}


def mllib(spark, data):
    response, features, kind = TASKS[data]
    frame = read(data)[[response, *features]]
    texts = [name for name in features if not pandas.api.types.is_numeric_dtype(frame[name])]
    label = frame[response].astype("category").cat.codes if kind == "classification" else frame[response]
    table = spark.createDataFrame(frame.assign(label=label * 1.0, row=range(len(frame))))
    for name in texts:
        table = feature.StringIndexer(inputCol=name, outputCol=f"{name}_i").fit(table).transform(table)
    inputs = [f"{name}_i" if name in texts else name for name in features]
    table = feature.VectorAssembler(inputCols=inputs, outputCol="features").transform(table).cache()
    classes = label.nunique()

    for estimator, make in LEARNERS[kind].items():
        if estimator == "gradientBoostedTrees" and kind == "classification" and classes > 2:
            continue
        options = {"layers": [len(features), 5, classes]} if estimator == "multilayerPerceptron" else {}
        scores = []
        for seed in SEEDS:
            model = make(seed=seed, **options).fit(table.filter(table.row % 4 != seed))
            scored = model.transform(table.filter(table.row % 4 == seed)).select("label", "prediction").toPandas()
            scores.append((r2_score if kind == "regression" else accuracy_score)(scored.label, scored.prediction))
        if "layers" not in options:
            options["type"] = kind
        yield {"peer": "MLlib", "data": data, "response": response, "features": features, "estimator": estimator,
               "options": options, "metric": "r2" if kind == "regression" else "accuracy", "score": numpy.mean(scores)}


def newton(data, response, features, truth):
    frame = read(data)
    x, y = frame[features].to_numpy(float), truth(frame).to_numpy(int)
    scores = []
    for seed in SEEDS:
        held = numpy.arange(len(frame)) % 4 == seed
        model = xgboost.XGBClassifier(n_estimators=60, max_depth=5, learning_rate=0.1, n_jobs=1).fit(x[~held], y[~held])
        scores.append(roc_auc_score(y[held], model.predict_proba(x[held])[:, 1]))
    options = {"type": "classification", "method": "newton", "maxIter": 60}
    return {"peer": f"XGBoost {xgboost.__version__}", "data": data, "response": response, "features": features,
            "estimator": "gradientBoostedTrees", "options": options, "metric": "areaUnderROC", "score": numpy.mean(scores)}


def cases(spark):
    return [
        *(case for data in TASKS for case in mllib(spark, data)),
        newton("diamonds", 'I(cut == "Ideal")', [*STONES, "price"], lambda frame: frame.cut == "Ideal"),
        newton("diamonds", 'I(color < "G")', [*STONES, "price"], lambda frame: frame.color < "G"),
        newton("titanic", "Survived", ["Pclass", "SibSp", "Parch", "Fare"], lambda frame: frame.Survived),
    ]
