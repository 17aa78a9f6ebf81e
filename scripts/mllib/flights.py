"""MLlib's scores on the classifiers of examples/flights.mjs. It needs `npm run data`."""

from pyspark.ml import classification, evaluation, feature

SPLITS = [0, 400, 800, 1200, 1600, 2000, 2400]
SEEDS = [1, 2, 3]


def cases(spark):
    flights = (
        spark.read.csv("data/on-time", header=True)
        .selectExpr("double(CRS_DEP_TIME) AS at", "double(DEP_DELAY) AS dep_delay", "double(ARR_DELAY) AS arr_delay")
        .dropna(subset="arr_delay")
        .selectExpr("*", "double(arr_delay > 15) AS late")
    )
    flights = feature.Bucketizer(splits=SPLITS, inputCol="at", outputCol="block").transform(flights)
    flights = flights.selectExpr("late", "dep_delay", "string(int(block)) AS dep_block")
    encoded = feature.RFormula(formula="late ~ dep_delay + dep_block").fit(flights).transform(flights)
    train, validation, _ = (part.cache() for part in encoded.select("features", "label").randomSplit([0.6, 0.2, 0.2], 1))
    area = evaluation.BinaryClassificationEvaluator(numBins=0)
    f1 = evaluation.MulticlassClassificationEvaluator()

    def score(name, estimator, **options):
        scored = estimator(**options).fit(train).transform(validation)
        return {"model": name, "options": options, "areaUnderROC": area.evaluate(scored), "f1": f1.evaluate(scored)}

    return [
        score("logistic", classification.LogisticRegression),
        score("perceptron", classification.MultilayerPerceptronClassifier, layers=[5, 3, 2], seed=1),
        *(
            score("forest", classification.RandomForestClassifier, pruneTree=prune, seed=seed)
            for prune in (False, True)
            for seed in SEEDS
        ),
    ]
