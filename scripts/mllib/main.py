"""Writes test/fixtures/ml/mllib-<part>.json for each part that is named, or for all."""

import importlib
import json
import os
import sys
import tempfile

sys.dont_write_bytecode = True
os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
os.environ["PYSPARK_PYTHON"] = sys.executable

from pyspark.sql import SparkSession  # noqa: E402

with tempfile.TemporaryDirectory() as scratch:
    spark = (
        SparkSession.builder.master("local[1]")
        .config("spark.ui.enabled", "false")
        .config("spark.ui.showConsoleProgress", "false")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.sql.shuffle.partitions", "1")
        .config("spark.sql.warehouse.dir", scratch)
        .getOrCreate()
    )
    spark.sparkContext.setLogLevel("OFF")
    for part in sys.argv[1:] or ["models", "features", "scores", "saved", "seeded", "flights"]:
        cases = importlib.import_module(part).cases(spark)
        lines = ",\n".join(json.dumps(case, separators=(",", ":")) for case in cases)
        with open(f"test/fixtures/ml/mllib-{part}.json", "w", encoding="utf-8") as out:
            out.write(f'{{"spark":"{spark.version}","cases":[\n{lines}\n]}}\n')
    spark.stop()
