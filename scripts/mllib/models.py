"""MLlib's fits to the classic tables, run until they have converged, and its metrics."""

from common import labelled, plain, read
from pyspark.ml import classification, evaluation, feature, regression
from sklearn.metrics import r2_score

TIGHT = {"tol": 1e-14, "maxIter": 5000}
CARS = ["wt", "cyl", "hp", "disp", "qsec"]
FLOWERS = ["Sepal_Length", "Sepal_Width", "Petal_Length", "Petal_Width"]
PENALTIES = [
    {"elasticNetParam": 0.0},
    {"elasticNetParam": 1.0},
    {"elasticNetParam": 0.4},
    {"elasticNetParam": 0.4, "standardization": False},
    {"elasticNetParam": 0.0, "fitIntercept": False},
    {"elasticNetParam": 0.5, "weightCol": "carb"},
]


def fit(spark, estimator, make, data, response, features, options, classifies=False, **more):
    table = labelled(spark, read(data), response, features, classifies)
    model = make(**{**options, **more}).fit(table)
    case = {"estimator": estimator, "data": data, "response": response, "features": features}
    return {**case, "options": options}, model, model.transform(table)


def every_tenth(scored, column):
    return plain([row[column] for row in scored.collect()[::10]])


def linear(spark):
    for penalty in PENALTIES:
        options = {"regParam": 0.7, **penalty}
        case, model, _ = fit(spark, "linearRegression", regression.LinearRegression,
                             "mtcars", "mpg", CARS, options, **TIGHT)
        yield {**case, "coefficients": [plain([model.intercept, *model.coefficients])]}

    logistic = [("mtcars", "vs", CARS, penalty) for penalty in PENALTIES]
    logistic += [("iris", "Species", FLOWERS, penalty) for penalty in PENALTIES[:5]]
    logistic += [("mtcars", "gear", ["qsec"], {"regParam": 0.0})]
    logistic += [("mtcars", "vs", CARS, {"family": "multinomial"})]
    for data, response, features, penalty in logistic:
        case, model, scored = fit(spark, "logisticRegression", classification.LogisticRegression, data,
                                  response, features, {"regParam": 0.05, **penalty}, True, **TIGHT)
        rows = zip(model.interceptVector, model.coefficientMatrix.toArray())
        yield {**case, "coefficients": plain([[b, *row] for b, row in rows]),
               "probability": every_tenth(scored, "probability")}


def generalized(spark):
    for response, options in [
        ("mpg", {"regParam": 0.3}),
        ("mpg", {"link": "inverse"}),
        ("carb", {"family": "poisson", "regParam": 0.1}),
        ("carb", {"family": "poisson", "link": "sqrt"}),
        ("carb", {"family": "poisson", "link": "identity"}),
        ("carb", {"family": "poisson", "offsetCol": "drat", "weightCol": "gear"}),
        ("vs", {"family": "binomial", "regParam": 0.2}),
        ("vs", {"family": "binomial", "weightCol": "carb"}),
        ("mpg", {"family": "gamma", "link": "log"}),
        ("mpg", {"family": "gamma", "link": "identity", "weightCol": "carb"}),
        ("mpg", {"family": "tweedie", "variancePower": 1.5}),
        ("mpg", {"family": "tweedie", "variancePower": 3.0, "linkPower": 0.0}),
    ]:
        case, model, scored = fit(spark, "generalizedLinearRegression", regression.GeneralizedLinearRegression,
                                  "mtcars", response, ["wt", "hp"], options, tol=1e-12, maxIter=200)
        case["coefficients"] = [plain([model.intercept, *model.coefficients])]
        case["prediction"] = every_tenth(scored, "prediction")
        if "regParam" not in options:
            summary = model.summary
            *slopes, intercept = summary.coefficientStandardErrors
            case["stdErrors"] = [intercept, *slopes]
            case["glance"] = {name: getattr(summary, name) for name in ["deviance", "nullDeviance", "dispersion"]}
            if options.get("family") != "tweedie":
                case["glance"]["aic"] = summary.aic
        yield case


def others(spark):
    bayes = [("iris", "Species", FLOWERS, {"modelType": kind}) for kind in ["multinomial", "complement", "gaussian"]]
    bayes += [("mtcars", "cyl", ["vs", "am"], {"modelType": "bernoulli", "smoothing": 0.5})]
    bayes += [("mtcars", "am", CARS, {"modelType": kind, "weightCol": "carb"}) for kind in ["multinomial", "gaussian"]]
    for data, response, features, options in bayes:
        case, _, scored = fit(spark, "naiveBayes", classification.NaiveBayes, data, response, features, options, True)
        yield {**case, "probability": every_tenth(scored, "probability")}

    table = labelled(spark, read("ovarian").rename(columns=lambda n: n.replace(".", "_")), "futime", ["age", "rx"])
    scored = regression.AFTSurvivalRegression(censorCol="fustat", quantilesCol="q", **TIGHT).fit(table).transform(table)
    yield {"estimator": "survivalRegression", "data": "ovarian", "response": "futime", "features": ["age", "rx"],
           "options": {"censorCol": "fustat"}, "prediction": every_tenth(scored, "prediction"),
           "quantiles": every_tenth(scored, "q")}

    case, model, scored = fit(spark, "pca", feature.PCA, "iris", None, FLOWERS, {"k": 3}, inputCol="features", outputCol="p")
    yield {**case, "explainedVariance": plain(model.explainedVariance), "projections": every_tenth(scored, "p")}


def splits_of(node):
    if node.getClass().getSimpleName() == "LeafNode":
        return []
    split = node.split()
    return [[split.featureIndex(), split.threshold()], *splits_of(node.leftChild()), *splits_of(node.rightChild())]


def trees(spark):
    for data, response, features, options in [
        ("iris", "Species", FLOWERS, {}),
        ("iris", "Species", FLOWERS[:2], {"impurity": "entropy", "maxBins": 8, "minInstancesPerNode": 3}),
        ("mtcars", "mpg", CARS, {"maxDepth": 3, "minInstancesPerNode": 3}),
        ("mtcars", "mpg", CARS, {"maxDepth": 2, "weightCol": "carb", "minInstancesPerNode": 4}),
        ("iris", "Sepal_Length", FLOWERS[1:], {"maxDepth": 4, "minInfoGain": 0.01, "minInstancesPerNode": 4}),
    ]:
        classifies = response == "Species"
        make = classification.DecisionTreeClassifier if classifies else regression.DecisionTreeRegressor
        case, model, scored = fit(spark, "decisionTree", make, data, response, features, options, classifies)
        column = "probability" if classifies else "prediction"
        yield {**case, "splits": splits_of(model._java_obj.rootNode()), column: every_tenth(scored, column),
               "importances": plain(model.featureImportances)}

    for response, options in [("mpg", {}), ("mpg", {"lossType": "absolute"}), ("vs", {})]:
        classifies = response == "vs"
        make = classification.GBTClassifier if classifies else regression.GBTRegressor
        options = {"maxIter": 6, "maxDepth": 2, "minInstancesPerNode": 5, **options}
        case, _, scored = fit(spark, "gradientBoostedTrees", make, "mtcars", response, ["wt", "hp"], options, classifies)
        column = "probability" if classifies else "prediction"
        if classifies:
            options["type"] = "classification"
        yield {**case, column: every_tenth(scored, column)}


def metrics(spark):
    cars = read("mtcars")
    for weight in [{}, {"weightCol": "carb"}]:
        def ask(make, table, names, **more):
            return {ours: make(metricName=theirs, **weight, **more).evaluate(table) for ours, theirs in names.items()}

        table = spark.createDataFrame(cars.assign(label=cars.mpg, prediction=cars.qsec))
        expected = ask(evaluation.RegressionEvaluator, table, {n: n for n in ["rmse", "mse", "mae", "r2"]})
        if weight:
            # MLlib's weighted R² changes with the weights' scale, so this one is scikit-learn's.
            expected["r2"] = r2_score(cars.mpg, cars.qsec, sample_weight=cars.carb)
        yield {"metric": "regressionMetrics", "options": {"truth": "mpg", "estimate": "qsec", **weight}, "expected": expected}

        for score in ["drat", "gear"]:
            table = spark.createDataFrame(cars.assign(label=cars.vs * 1.0, rawPrediction=cars[score] * 1.0))
            areas = {n: n for n in ["areaUnderROC", "areaUnderPR"]}
            yield {"metric": "binaryMetrics", "options": {"truth": "vs", "estimate": score, **weight},
                   "expected": ask(evaluation.BinaryClassificationEvaluator, table, areas, numBins=0)}

        table = labelled(spark, cars, "gear", ["wt", "cyl", "qsec"], True)
        scored = classification.NaiveBayes(modelType="gaussian").fit(table).transform(table)
        make = evaluation.MulticlassClassificationEvaluator
        names = {"accuracy": "accuracy", "f1": "f1", "precision": "weightedPrecision", "recall": "weightedRecall", "logLoss": "logLoss"}
        by_label = {"precision": "precisionByLabel", "recall": "recallByLabel", "f1": "fMeasureByLabel"}
        by_class = {gear: ask(make, scored, by_label, metricLabel=float(k)) for k, gear in enumerate([3, 4, 5])}
        yield {"metric": "multiclassMetrics", "options": {"truth": "gear", "probability": "probability", **weight},
               "expected": {**ask(make, scored, names), "byClass": by_class}}

        for ours, theirs in [("euclidean", "squaredEuclidean"), ("cosine", "cosine")]:
            evaluator = evaluation.ClusteringEvaluator(predictionCol="label", distanceMeasure=theirs, **weight)
            options = {"cluster": "gear", "features": ["wt", "cyl", "qsec"], "distanceMeasure": ours, **weight}
            yield {"metric": "silhouette", "options": options, "expected": evaluator.evaluate(table)}


def cases(spark):
    return [case for part in [linear, generalized, others, trees, metrics] for case in part(spark)]
