"""The table cases on DuckDB."""

from pathlib import Path

import duckdb

DISCOUNTED = "l_extendedprice * (1 - l_discount)"
MEDIUM = "x.*, y.id1 AS y_id1, y.id4 AS y_id4, v2"
QUERIES = {
    "groupby/q1": "SELECT id1, sum(v1) AS v1 FROM x GROUP BY ALL",
    "groupby/q2": "SELECT id1, id2, sum(v1) AS v1 FROM x GROUP BY ALL",
    "groupby/q3": "SELECT id3, sum(v1) AS v1, avg(v3) AS v3 FROM x GROUP BY ALL",
    "groupby/q4": "SELECT id4, avg(v1) AS v1, avg(v2) AS v2, avg(v3) AS v3 FROM x GROUP BY ALL",
    "groupby/q5": "SELECT id6, sum(v1) AS v1, sum(v2) AS v2, sum(v3) AS v3 FROM x GROUP BY ALL",
    "groupby/q6": "SELECT id4, id5, median(v3) AS median, stddev(v3) AS sd FROM x GROUP BY ALL",
    "groupby/q7": "SELECT id3, max(v1) - min(v2) AS spread FROM x GROUP BY ALL",
    "groupby/q8": """SELECT id6, unnest(top) AS v3
        FROM (SELECT id6, max(v3, 2) AS top FROM x WHERE v3 IS NOT NULL GROUP BY id6)""",
    "groupby/q9": "SELECT id2, id4, pow(corr(v1, v2), 2) AS r2 FROM x GROUP BY ALL",
    "groupby/q10": """SELECT id1, id2, id3, id4, id5, id6, sum(v3) AS v3, count(*) AS n
        FROM x GROUP BY ALL""",
    "join/q1": "SELECT x.*, y.id4 AS y_id4, v2 FROM x JOIN y USING (id1)",
    "join/q2": f"SELECT {MEDIUM}, y.id5 AS y_id5 FROM x JOIN y USING (id2)",
    "join/q3": f"SELECT {MEDIUM}, y.id5 AS y_id5 FROM x LEFT JOIN y USING (id2)",
    "join/q4": f"SELECT {MEDIUM}, y.id2 AS y_id2 FROM x JOIN y USING (id5)",
    "join/q5": f"""SELECT {MEDIUM}, y.id2 AS y_id2, y.id5 AS y_id5, y.id6 AS y_id6
        FROM x JOIN y USING (id3)""",
    "scan/filter-sum": "SELECT sum(v3) AS v3 FROM x WHERE v2 > 7",
    "sort": "FROM x ORDER BY v3",
    "window": """SELECT id6, v3, abs(v3 - avg(v3) OVER (PARTITION BY id6)) AS centred,
        rank() OVER (PARTITION BY id6 ORDER BY v3) AS place FROM x""",
    "tpch/q1": f"""SELECT l_returnflag, l_linestatus, sum(l_quantity) AS sum_qty,
        sum(l_extendedprice) AS sum_base_price, sum({DISCOUNTED}) AS sum_disc_price,
        sum({DISCOUNTED} * (1 + l_tax)) AS sum_charge, avg(l_quantity) AS avg_qty,
        avg(l_extendedprice) AS avg_price, avg(l_discount) AS avg_disc, count(*) AS n
        FROM lineitem WHERE l_shipdate <= DATE '1998-09-02' GROUP BY ALL ORDER BY 1, 2""",
    "tpch/q3": f"""SELECT l_orderkey, o_orderdate, o_shippriority, sum({DISCOUNTED}) AS revenue
        FROM customer JOIN orders ON c_custkey = o_custkey JOIN lineitem ON l_orderkey = o_orderkey
        WHERE c_mktsegment = 'BUILDING' AND o_orderdate < DATE '1995-03-15'
          AND l_shipdate > DATE '1995-03-15'
        GROUP BY ALL ORDER BY revenue DESC, o_orderdate LIMIT 10""",
    "tpch/q6": """SELECT sum(l_extendedprice * l_discount) AS revenue FROM lineitem
        WHERE l_shipdate >= DATE '1994-01-01' AND l_shipdate < DATE '1995-01-01'
          AND l_discount BETWEEN 0.05 AND 0.07 AND l_quantity < 24""",
    "parquet/contains": "SELECT count(*) AS n FROM x WHERE contains(url, 'search/ab')",
    "parquet/filter-sum": "SELECT sum(v3) AS v3 FROM x WHERE id1 = 'id007'",
    "parquet/ten-largest": "FROM x ORDER BY v3 DESC, id6 LIMIT 10",
    "flights/by-plane": """SELECT tailnum, count(*) AS n, avg(distance) AS distance,
        avg(arr_delay) AS delay FROM flights GROUP BY tailnum
        HAVING n > 20 AND avg(flights.distance) < 2000""",
    "flights/by-maker": """SELECT manufacturer, origin, count(*) AS n, median(dep_delay) AS delay
        FROM flights JOIN planes USING (tailnum) GROUP BY ALL""",
}


def repeated_text(db, path):
    """The columns to which tindra gives a dictionary."""
    table = db.sql(f"FROM '{path}'")
    texts = [name for name, kind in zip(table.columns, table.types) if kind == "VARCHAR"]
    repeats = 'count(DISTINCT "{}") <= greatest(count(*) / 4, 16)'
    return {name for name in texts if table.aggregate(repeats.format(name)).fetchall()[0][0]}


def load(db, files):
    """Text with few values becomes an ENUM that the tables share."""
    enums = set().union(*(repeated_text(db, path) for path in files.values()))
    names = {table: db.sql(f"FROM '{path}'").columns for table, path in files.items()}
    for column in enums:
        parts = [f"SELECT {column} FROM '{files[t]}'" for t in files if column in names[t]]
        values = f"SELECT DISTINCT {column} FROM ({' UNION ALL '.join(parts)}) WHERE {column} NOTNULL"
        db.execute(f"CREATE TYPE {column}_values AS ENUM ({values})")
    for table, path in files.items():
        columns = [f"{c}::{c}_values AS {c}" if c in enums else f'"{c}"' for c in names[table]]
        db.execute(f"CREATE TABLE {table} AS SELECT {', '.join(columns)} FROM '{path}'")


def prepare(job):
    given = job.input
    db = duckdb.connect(config={"threads": job.threads})
    db.execute("SET enable_progress_bar = false")
    question = given.get("question", "")
    if given.get("fromFiles"):
        for table, path in given["files"].items():
            db.execute(f"CREATE VIEW {table} AS FROM '{path}'")
    elif "files" in given:
        load(db, given["files"])

    if given.get("write"):

        def write():
            Path(job.output).unlink(missing_ok=True)
            db.execute(f"COPY x TO '{job.output}' (COMPRESSION snappy)")

        return write, lambda _: None

    if given.get("read") == "csv":
        query = f"FROM read_csv('{given['path']}', nullstr = ['', 'NA'])"
    elif given.get("read"):
        query = f"FROM read_parquet('{given['path']}')"
    else:
        query = QUERIES[question]

    class Result:
        """Dropped between runs, outside the timing."""

        def __init__(self):
            db.execute(f"CREATE TEMP TABLE result AS {query}")

        def __del__(self):
            db.execute("DROP TABLE result")

    def answer(_):
        db.execute(f"COPY result TO '{job.output}'")

    return Result, answer
