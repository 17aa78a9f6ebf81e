"""Has Spark write the same times in its old calendar. Usage: make_spark_fixtures.py <folder>"""

import glob
import shutil
import sys
import tempfile

from pyspark.sql import SparkSession

TIMES = [
    "0001-01-01 00:00:00",
    "1000-02-28 23:59:59.999999",
    "1000-03-01 00:00:00",
    "1500-06-01 12:00:00",
    "1582-10-04 23:00:00",
    "1582-10-15 00:00:00",
    "1800-01-01 00:00:00",
    "2024-03-09 14:05:00",
]

spark = (
    SparkSession.builder.master("local[1]")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.ui.enabled", False)
    .config("spark.sql.parquet.datetimeRebaseModeInWrite", "LEGACY")
    .config("spark.sql.parquet.int96RebaseModeInWrite", "LEGACY")
    .getOrCreate()
)
rows = ", ".join(f"('{time}')" for time in TIMES)
query = f"SELECT text, date(text) AS day, timestamp(text) AS at, array(date(text)) AS days FROM VALUES {rows} t(text)"
for name, zone, stored in [
    ("int96", "UTC", "INT96"),
    ("micros", "UTC", "TIMESTAMP_MICROS"),
    ("los-angeles", "America/Los_Angeles", "TIMESTAMP_MICROS"),
]:
    spark.conf.set("spark.sql.session.timeZone", zone)
    spark.conf.set("spark.sql.parquet.outputTimestampType", stored)
    with tempfile.TemporaryDirectory() as folder:
        spark.sql(query).coalesce(1).write.mode("overwrite").parquet(folder)
        shutil.copy(glob.glob(f"{folder}/*.parquet")[0], f"{sys.argv[1]}/julian-{name}.parquet")
