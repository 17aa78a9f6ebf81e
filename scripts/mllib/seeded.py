"""MLlib's fits that depend on a seed. Only a cluster gives the same, from rows in one partition."""

from common import plain, read
from pyspark.ml import classification, feature, regression

FEATURES = {
    "iris": ["Sepal_Length", "Sepal_Width", "Petal_Length", "Petal_Width"],
    "mtcars": ["wt", "factor(carb)", "hp", "factor(gear)"],
}
FITS = [
    ("randomForest", classification.RandomForestClassifier, "iris", "Species", {"numTrees": 7, "pruneTree": True}),
    ("randomForest", classification.RandomForestClassifier, "mtcars", "factor(cyl)", {"numTrees": 4, "pruneTree": False, "impurity": "entropy"}),
    ("randomForest", regression.RandomForestRegressor, "mtcars", "mpg", {"numTrees": 5, "subsamplingRate": 0.8}),
    ("gradientBoostedTrees", classification.GBTClassifier, "mtcars", "factor(am)", {"maxIter": 3, "maxDepth": 2, "subsamplingRate": 0.7}),
]


def cases(spark):
    found = []
    for estimator, make, data, response, options in FITS:
        frame, features = read(data), FEATURES[data]
        classifies = make is not regression.RandomForestRegressor

        def values(term, is_category):
            column = frame[term.removeprefix("factor(").removesuffix(")")]
            return (column.astype("category").cat.codes if is_category else column).astype(float)

        columns = {f"x{j}": values(term, term.startswith("factor")) for j, term in enumerate(features)}
        table = spark.createDataFrame(frame[[]].assign(**columns, label=values(response, classifies))).coalesce(1)
        for name, term in zip(columns, features):
            if term.startswith("factor"):
                table = table.withMetadata(name, {"ml_attr": {"type": "nominal", "num_vals": int(columns[name].nunique())}})
        table = feature.VectorAssembler(inputCols=list(columns), outputCol="features").transform(table)
        model = make(seed=5, **options).fit(table)
        column = "probability" if classifies else "prediction"
        case = {
            "estimator": estimator, "data": data, "formula": f"{response} ~ {' + '.join(features)}",
            "options": {**options, "seed": 5}, "column": column,
            "expected": [plain(row[column]) for row in model.transform(table).collect()],
        }
        if make is classification.RandomForestClassifier:
            case["importances"] = plain(model.featureImportances)
        found.append(case)
    return found
