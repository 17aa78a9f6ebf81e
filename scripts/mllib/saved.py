"""Models as PySpark saves them, in test/fixtures/ml/spark-saved.tar.gz, and what Spark predicts."""

import tarfile
import tempfile

import numpy
from common import plain
from pyspark.ml import Pipeline, clustering, evaluation, tuning
from pyspark.ml import classification as cl
from pyspark.ml import feature as ft
from pyspark.ml import regression as re
from pyspark.ml.linalg import Vectors

SCHEMA = (
    "id int, a double, b double, gap double, visits int, size double, color string, shape string,"
    " flag boolean, text string, y double, high double, band string, time double, event double"
)
WORDS = "the a red fox dog runs sleeps over under Quick lazy and".split()


def rows_of(count, seed):
    random = numpy.random.default_rng(seed)
    for i in range(count):
        a, b = round(random.normal(), 3), round(3 * random.random(), 3)
        color, shape = int(random.choice(5, p=[0.1, 0.3, 0.15, 0.25, 0.2])), int(random.integers(3))
        y = round(a + numpy.sin(2 * b) + [2, -1, 1, 0, -2][color] + shape / 2 + random.normal(), 3)
        yield {
            "id": i, "a": a, "b": b,
            "gap": None if i % 5 == 2 else round(10 * random.random(), 2),
            "visits": None if i % 7 == 3 else int(random.integers(9)),
            "size": [1.0, 2.5, 1e7][int(random.integers(3))],
            "color": ["red", "green", "blue", "it's grey", "ocre é"][color],
            "shape": ["round", "flat", "tall"][shape],
            "flag": bool(random.random() < 0.4),
            "text": " ".join(random.choice(WORDS, int(random.integers(1, 9)))),
            "y": float(y), "high": float(y > 0.3),
            "band": "low" if y < -0.5 else "middle" if y < 1.5 else "top",
            "time": round(float(numpy.exp(y / 3)), 3), "event": float(random.random() < 0.8),
        }


def stages():
    numbers = ft.VectorAssembler(inputCols=["a", "b", "flag"], outputCol="features")
    index = ft.StringIndexer(inputCols=["color", "shape"], outputCols=["color_i", "shape_i"], handleInvalid="keep")
    label = ft.StringIndexer(inputCol="band", outputCol="label")
    coded = [index, ft.VectorAssembler(inputCols=["a", "color_i", "b", "shape_i"], outputCol="features")]
    hot = [
        index,
        ft.OneHotEncoder(inputCols=["color_i", "shape_i"], outputCols=["colors", "shapes"]),
        ft.VectorAssembler(inputCols=["a", "colors", "b", "shapes"], outputCol="features"),
    ]
    words = [
        ft.Tokenizer(inputCol="text", outputCol="words"),
        ft.StopWordsRemover(inputCol="words", outputCol="kept"),
        ft.CountVectorizer(inputCol="kept", outputCol="counts"),
    ]
    small = {"maxDepth": 3, "seed": 1}
    return {
        "linear": [*hot, re.LinearRegression(labelCol="y", regParam=0.05, elasticNetParam=0.5)],
        "logistic": [*hot, cl.LogisticRegression(labelCol="high", threshold=0.3)],
        "logistic-thresholds": [numbers, cl.LogisticRegression(labelCol="high", thresholds=[0.2, 0.6], fitIntercept=False)],
        "multinomial": [label, *hot, cl.LogisticRegression(regParam=0.1, elasticNetParam=1.0)],
        "poisson": [numbers, re.GeneralizedLinearRegression(labelCol="time", family="poisson", offsetCol="event")],
        "tweedie": [numbers, re.GeneralizedLinearRegression(labelCol="time", family="tweedie", variancePower=1.5, linkPower=0.0)],
        "survival": [numbers, re.AFTSurvivalRegression(labelCol="time", censorCol="event", quantilesCol="quantiles")],
        "tree-classes": [label, *coded, cl.DecisionTreeClassifier(maxDepth=4, impurity="entropy")],
        "tree-numbers": [*hot, re.DecisionTreeRegressor(labelCol="y", **small)],
        "forest-classes": [label, *coded, cl.RandomForestClassifier(numTrees=5, **small)],
        "forest-numbers": [*coded, re.RandomForestRegressor(labelCol="y", numTrees=5, **small)],
        "boosting-classes": [*hot, cl.GBTClassifier(labelCol="high", maxIter=4, **small)],
        "boosting-numbers": [*coded, re.GBTRegressor(labelCol="y", maxIter=4, stepSize=0.3, **small)],
        "perceptron": [label, numbers, cl.MultilayerPerceptronClassifier(layers=[3, 4, 3], maxIter=15, seed=1)],
        "bayes-counts": [label, *words, cl.NaiveBayes(featuresCol="counts")],
        "bayes-gaussian": [label, numbers, cl.NaiveBayes(modelType="gaussian")],
        "bayes-bernoulli": [label, *words, ft.Binarizer(inputCol="counts", outputCol="features"), cl.NaiveBayes(modelType="bernoulli")],
        "kmeans": [numbers, clustering.KMeans(k=4, seed=1)],
        "kmeans-cosine": [numbers, clustering.KMeans(k=3, seed=1, distanceMeasure="cosine", predictionCol="cluster")],
        "formula": [ft.RFormula(formula="y ~ a + color + flag + shape:b + color:shape"), re.LinearRegression(regParam=0.01)],
        "formula-no-intercept": [
            ft.RFormula(formula="high ~ shape + color + a:b - 1", handleInvalid="keep", forceIndexLabel=True),
            cl.LogisticRegression(fitIntercept=False, regParam=0.01),
        ],
        "formula-vector": [
            ft.VectorAssembler(inputCols=["a", "b"], outputCol="pair"),
            ft.RFormula(formula="y ~ pair + pair:shape", stringIndexerOrderType="alphabetDesc"),
        ],
        # What sparklyr's ml_random_forest_classifier(band ~ ...) saves.
        "formula-labels": [
            ft.RFormula(formula="band ~ a + b + color"),
            cl.RandomForestClassifier(numTrees=3, **small),
            ft.IndexToString(inputCol="prediction", outputCol="predicted_label", labels=["one", "two", "three"]),
        ],
        # And what its ml_kmeans(~ ...) does.
        "formula-clusters": [ft.RFormula(formula="~ a + b + shape"), clustering.KMeans(k=3, seed=1)],
        "numbers": [
            ft.Imputer(inputCols=["gap", "visits"], outputCols=["gap_f", "visits_f"]),
            ft.Binarizer(inputCols=["a", "b"], outputCols=["a_high", "b_high"], thresholds=[0.0, 2.0]),
            ft.Bucketizer(inputCol="b", outputCol="b_band", splits=[-float("inf"), 1.0, 2.0, float("inf")]),
            ft.QuantileDiscretizer(inputCols=["a", "gap_f"], outputCols=["a_q", "gap_q"], numBuckets=4),
            ft.StringIndexer(inputCol="size", outputCol="size_i"),
            ft.IndexToString(inputCol="size_i", outputCol="size_text"),
            ft.VectorAssembler(inputCols=["a", "b", "gap_f"], outputCol="v"),
            ft.StandardScaler(inputCol="v", outputCol="standard", withMean=True),
            ft.MinMaxScaler(inputCol="v", outputCol="ranged", min=-1.0),
            ft.MaxAbsScaler(inputCol="v", outputCol="bounded"),
            ft.RobustScaler(inputCol="v", outputCol="robust", withCentering=True),
            ft.Normalizer(inputCol="v", outputCol="unit", p=float("inf")),
            ft.ElementwiseProduct(inputCol="v", outputCol="product", scalingVec=Vectors.sparse(3, [0, 2], [2.0, -1.0])),
            ft.DCT(inputCol="v", outputCol="spectrum"),
            ft.PCA(inputCol="v", outputCol="projected", k=2),
        ],
        "text": [*words, ft.IDF(inputCol="counts", outputCol="weighted", minDocFreq=2)],
        "sql": [ft.SQLTransformer(statement="SELECT *, a * b AS ab FROM __THIS__ WHERE b > 1")],
        "nested": [Pipeline(stages=hot), re.LinearRegression(labelCol="y")],
    }


def cases(spark):
    def table_of(rows):
        return spark.createDataFrame([tuple(plain(row).values()) for row in rows], SCHEMA)

    rows = plain(list(rows_of(16, 2)))
    train, test = table_of(rows_of(300, 1)).cache(), table_of(rows).cache()
    fitted = {name: Pipeline(stages=parts).fit(train) for name, parts in stages().items()}
    ridge = re.LinearRegression(labelCol="y")
    fitted["tuned"] = tuning.TrainValidationSplit(
        estimator=Pipeline(stages=[ft.VectorAssembler(inputCols=["a", "b"], outputCol="features"), ridge]),
        estimatorParamMaps=tuning.ParamGridBuilder().addGrid(ridge.regParam, [0.0, 5.0]).build(),
        evaluator=evaluation.RegressionEvaluator(labelCol="y"), seed=1,
    ).fit(train)

    found = [{"rows": rows}]
    with tempfile.TemporaryDirectory() as folder:
        for name, model in fitted.items():
            model.save(f"{folder}/{name}")
            scored = model.transform(test).drop("rawPrediction", *test.columns[1:])
            case = {"name": name, "expected": [plain(row.asDict()) for row in scored.collect()]}
            last = getattr(model, "stages", [None])[-1]
            if hasattr(last, "featureImportances"):
                case["importances"] = plain(last.featureImportances)
            found.append(case)
        ft.HashingTF(inputCol="words").save(f"{folder}/unsupported")
        re.LinearRegression().save(f"{folder}/unfitted")

        def anonymous(entry):
            entry.uid, entry.gid, entry.uname, entry.gname, entry.mtime = 0, 0, "", "", 0
            return entry

        with tarfile.open("test/fixtures/ml/spark-saved.tar.gz", "w:gz", format=tarfile.GNU_FORMAT) as archive:
            archive.add(folder, ".", filter=anonymous)
    return found
