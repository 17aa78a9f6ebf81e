"""The flights workflow on local Spark. Its start-up is not timed."""

from pyspark.ml import classification, evaluation, feature
from pyspark.sql import SparkSession, functions
from pyspark.sql.functions import col


def workflow(spark, given):
    answer = {}
    files = spark.read.csv(given["folder"], header=True)
    for month, delay in files.groupBy("MONTH").agg(functions.avg(col("DEP_DELAY").cast("double"))).collect():
        answer[f"delay in month {month}"] = delay

    casts = [col(old).cast("date" if new == "date" else "double").alias(new) for new, old in given["columns"].items()]
    flights = files.select(casts).cache()
    answer["worst daily delay"] = max(delay for _, delay in flights.groupBy("date").avg("dep_delay").collect())

    known = flights.dropna(subset="arr_delay")
    known = feature.Binarizer(inputCol="arr_delay", outputCol="label", threshold=15).transform(known)
    known = feature.Bucketizer(inputCol="sched_dep_time", outputCol="block", splits=given["splits"]).transform(known)
    known = known.select("label", "dep_delay", col("block").cast("int").cast("string"))
    encoded = feature.RFormula(formula="label ~ dep_delay + block - 1").fit(known).transform(known)
    train, validation, test = (part.select("label", "features").cache()
                               for part in encoded.randomSplit([0.6, 0.2, 0.2], seed=1))

    estimators = {
        "logistic": classification.LogisticRegression(),
        "forest": classification.RandomForestClassifier(seed=1),
        "perceptron": classification.MultilayerPerceptronClassifier(layers=[6, 3, 2], seed=1),
    }
    for name, estimator in estimators.items():
        model = estimator.fit(train)
        scored = model.transform(validation)
        cells = model.transform(test).groupBy("label", "prediction").count().collect()
        ranking = evaluation.BinaryClassificationEvaluator(rawPredictionCol="probability")
        answer[f"{name} area"] = ranking.evaluate(scored)
        answer[f"{name} f1"] = evaluation.MulticlassClassificationEvaluator().evaluate(scored)
        answer[f"{name} accuracy"] = sum(n for a, b, n in cells if a == b) / sum(n for _, _, n in cells)
    spark.catalog.clearCache()
    return answer


def prepare(job):
    settings = {
        "spark.driver.memory": "6g",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.sql.shuffle.partitions": job.threads,
    }
    spark = SparkSession.builder.master(f"local[{job.threads}]").config(map=settings).getOrCreate()
    spark.range(10).count()
    return lambda: workflow(spark, job.input), lambda found: found
