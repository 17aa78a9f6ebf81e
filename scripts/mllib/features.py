"""What MLlib's transformers make of one small table of awkward values. The first case is the table."""

import math

from common import plain
from pyspark.ml import feature
from pyspark.ml.linalg import Vectors

NAN, INF = math.nan, math.inf
ROWS = [
    (0, 1.5, 1.0, "b", 2.0, [1.0, 0.0, -2.0, 7.0], "The cat  sat on THE mat "),
    (1, -0.5, NAN, "a", 0.0, [0.0, 0.0, 0.0, 7.0], "a dog and a cat"),
    (2, 0.0, None, "c", 1.0, [4.0, 0.5, 0.0, 7.0], ""),
    (3, 4.0, 4.0, "b", 2.0, [-1.0, 0.0, 3.0, 7.0], " Éclair\tdog dog dog"),
    (4, 2.0, 2.0, None, 3.0, [2.5, 0.0, 1.0, 7.0], "I can't see the cat"),
    (5, 2.0, 4.0, "a", 0.0, [0.0, 9.0, 0.0, 7.0], "   "),
    (6, 3.0, 2.0, "B", 1.0, [1.0, 1.0, 1.0, 7.0], "cat dog cat mat dog"),
    (7, 0.7, 9.0, "d", 1.0, [0.0, 0.0, 5.0, 7.0], "mat"),
]
NAMES = ["id", "x", "gappy", "name", "index", "v", "text"]
EDGES = [-INF, 0.0, 2.0, INF]
TOKENS = ("tokenizer", {"inputCol": "text", "outputCol": "words"})
COUNTS = ("countVectorizer", {"inputCol": "words", "outputCol": "counts"})

# Each case is a pipeline, whose last stage writes "out".
PIPELINES = [
    [("binarizer", {"inputCol": "gappy", "threshold": 2.0})],
    [("binarizer", {"inputCol": "v", "threshold": -0.5})],
    [("binarizer", {"inputCol": "v"})],
    [("bucketizer", {"inputCol": "x", "splits": [-0.5, 0.0, 2.0, 4.0]})],
    [("bucketizer", {"inputCol": "x", "splits": [0.0, 2.0, 4.0], "handleInvalid": "keep"})],
    *[[("bucketizer", {"inputCol": "gappy", "splits": EDGES, "handleInvalid": how})] for how in ["error", "skip", "keep"]],
    *[[("quantileDiscretizer", {"inputCol": "x", "numBuckets": k, "relativeError": 0.0})] for k in [2, 3, 7]],
    [("quantileDiscretizer", {"inputCol": "gappy", "numBuckets": 4, "handleInvalid": "keep"})],
    *[[("stringIndexer", {"inputCol": "name", "stringOrderType": order, "handleInvalid": "keep"})]
      for order in ["frequencyDesc", "frequencyAsc", "alphabetDesc", "alphabetAsc"]],
    *[[("stringIndexer", {"inputCol": "name", "handleInvalid": how})] for how in ["error", "skip"]],
    [("stringIndexer", {"inputCol": "index"})],
    [("stringIndexer", {"inputCol": "name", "outputCol": "i", "handleInvalid": "keep"}), ("indexToString", {"inputCol": "i"})],
    [("indexToString", {"inputCol": "x", "labels": list("pqrst")})],
    [("indexToString", {"inputCol": "index", "labels": list("pq")})],
    *[[("oneHotEncoder", {"inputCol": "index", "dropLast": drop, "handleInvalid": how})]
      for drop in [True, False] for how in ["error", "keep"]],
    [("oneHotEncoder", {"inputCol": "x"})],
    [("vectorAssembler", {"inputCols": ["x", "v", "id"]})],
    *[[("vectorAssembler", {"inputCols": ["x", "gappy"], "handleInvalid": how})] for how in ["error", "skip", "keep"]],
    *[[("dct", {"inputCol": "v", "inverse": inverse})] for inverse in [False, True]],
    [("elementwiseProduct", {"inputCol": "v", "scalingVec": [2.0, 0.0, -1.0, 0.5]})],
    [("elementwiseProduct", {"inputCol": "v", "scalingVec": [2.0, 0.0]})],
    *[[("standardScaler", {"inputCol": "v", "withMean": mean, "withStd": std})]
      for mean, std in [(False, True), (True, True), (True, False)]],
    [("minMaxScaler", {"inputCol": "v"})],
    [("minMaxScaler", {"inputCol": "v", "min": -1.0, "max": 3.0})],
    *[[("imputer", {"inputCol": "gappy", "strategy": how})] for how in ["mean", "median", "mode"]],
    [("imputer", {"inputCol": "x", "missingValue": 2.0})],
    *[[("normalizer", {"inputCol": "v", "p": p})] for p in [1.0, 2.0, 3.0, INF]],
    [("tokenizer", {"inputCol": "text"})],
    [TOKENS, ("stopWordsRemover", {"inputCol": "words"})],
    *[[TOKENS, ("stopWordsRemover", {"inputCol": "words", "stopWords": ["CAT", "dog"], "caseSensitive": exact})]
      for exact in [False, True]],
    [TOKENS, ("countVectorizer", {"inputCol": "words", "vocabSize": 2})],
    [TOKENS, ("countVectorizer", {"inputCol": "words", "minDF": 3.0, "maxDF": 0.4, "minTF": 0.2})],
    [TOKENS, ("countVectorizer", {"inputCol": "words", "minDF": 0.3, "minTF": 2.0, "binary": True})],
    [TOKENS, COUNTS, ("idf", {"inputCol": "counts", "minDocFreq": 2})],
    [TOKENS, COUNTS, ("standardScaler", {"inputCol": "counts"})],
    [TOKENS, COUNTS, ("minMaxScaler", {"inputCol": "counts"})],
    [("rFormula", {"formula": "id ~ x * index + v"})],
    [("sqlTransformer", {"statement": "SELECT id, x * 2 + index AS out FROM __THIS__ WHERE x > 0"})],
]
CLASSES = {"dct": "DCT", "idf": "IDF", "sqlTransformer": "SQLTransformer"}


def run(table, stages):
    case = {}
    for name, options in stages:
        theirs = {**options, "scalingVec": Vectors.dense(options["scalingVec"])} if "scalingVec" in options else options
        stage = getattr(feature, CLASSES.get(name, name[0].upper() + name[1:]))(**theirs)
        stage = stage.fit(table) if hasattr(stage, "fit") else stage
        if name == "countVectorizer":
            case["vocabulary"] = stage.vocabulary
        table = stage.transform(table)
    return {**case, "rows": plain([[row.id, row.out] for row in table.select("id", "out").collect()])}


def cases(spark):
    table = spark.createDataFrame([(*row[:5], Vectors.dense(row[5]), row[6]) for row in ROWS], NAMES)
    found = [{"table": plain([dict(zip(NAMES, row)) for row in ROWS]),
              "stopWords": feature.StopWordsRemover.loadDefaultStopWords("english")}]
    for *earlier, (name, options) in PIPELINES:
        output = {"rFormula": {"featuresCol": "out"}, "sqlTransformer": {}}.get(name, {"outputCol": "out"})
        stages = [*earlier, (name, {**options, **output})]
        try:
            outcome = run(table, stages)
        except Exception:  # That MLlib refuses is the answer.
            outcome = {"fails": True}
        found.append({"stages": plain(stages), **outcome})
    return found
