"""Times PySpark's own stages on a Spark Connect server. run.mjs gives the job, and does the same."""

import json
import sys
import time

from pyspark.ml import Pipeline, feature
from pyspark.sql import SparkSession

job = json.loads(sys.argv[1])
spark = SparkSession.builder.remote(job["master"]).getOrCreate()
table = spark.read.parquet(job["path"]).select(job["columns"]).cache()
table.count()
outputs = [f"{name}_out" for name in job["columns"]]
each = {"inputCols": job["columns"], "outputCols": outputs}


def scaler(kind):
    """MLlib's scalers take one vector."""
    outputs[:] = ["scaled"]
    vector = feature.VectorAssembler(inputCols=job["columns"], outputCol="all")
    return Pipeline(stages=[vector, kind(inputCol="all", outputCol="scaled")])


estimator = {
    "stringIndexer": lambda: feature.StringIndexer(**each),
    "oneHotEncoder": lambda: feature.OneHotEncoder(**each),
    "imputer": lambda: feature.Imputer(**each),
    "quantileDiscretizer": lambda: feature.QuantileDiscretizer(numBuckets=5, **each),
    "standardScaler": lambda: scaler(feature.StandardScaler),
    "minMaxScaler": lambda: scaler(feature.MinMaxScaler),
}[job["stage"]]()
times = []
for _ in range(job["repeats"]):
    start = time.perf_counter()
    model = estimator.fit(table)
    fitted = time.perf_counter()
    model.transform(table).select(outputs).toArrow()
    times.append([fitted - start, time.perf_counter() - fitted])
table.unpersist()
print(json.dumps(times))
