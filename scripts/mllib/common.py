import math

import numpy
import pandas
from pyspark.ml.feature import VectorAssembler
from pyspark.ml.linalg import Vector


def read(name):
    folder = "../shared/data/public" if name == "titanic" else "test/fixtures/classic"
    return pandas.read_csv(f"{folder}/{name}.csv")


def labelled(spark, frame, response, features, classifies=False):
    """Adds `features`, and a `label` that numbers any classes in sorted order."""
    values = frame[response] if response else 0
    label = values.astype("category").cat.codes if classifies else values
    table = spark.createDataFrame(frame.assign(label=label).astype({"label": float}))
    return VectorAssembler(inputCols=features, outputCol="features").transform(table).cache()


def plain(value):
    """JSON has no NaN or infinity, so those are written as text."""
    if isinstance(value, Vector):
        value = value.toArray()
    if isinstance(value, (list, tuple, numpy.ndarray)):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, float) and not math.isfinite(value):
        return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value.item() if isinstance(value, numpy.generic) else value
