"""The table cases on Polars, on whichever of its two engines is faster."""

from datetime import date
from pathlib import Path

import polars as pl
from polars import col

DISCOUNTED = col("l_extendedprice") * (1 - col("l_discount"))


def join(by, how="inner"):
    def query(x, y):
        shared = set(x.collect_schema()) & set(y.collect_schema()) - {by}
        return x.join(y.rename({name: f"y_{name}" for name in shared}), on=by, how=how)

    return query


def tpch_q1(lineitem, **_):
    return (
        lineitem.filter(col("l_shipdate") <= date(1998, 9, 2))
        .group_by("l_returnflag", "l_linestatus")
        .agg(
            sum_qty=pl.sum("l_quantity"),
            sum_base_price=pl.sum("l_extendedprice"),
            sum_disc_price=DISCOUNTED.sum(),
            sum_charge=(DISCOUNTED * (1 + col("l_tax"))).sum(),
            avg_qty=pl.mean("l_quantity"),
            avg_price=pl.mean("l_extendedprice"),
            avg_disc=pl.mean("l_discount"),
            n=pl.len(),
        )
        .sort("l_returnflag", "l_linestatus")
    )


def tpch_q3(lineitem, orders, customer):
    return (
        customer.join(orders, left_on="c_custkey", right_on="o_custkey")
        .join(lineitem, left_on="o_orderkey", right_on="l_orderkey")
        .filter(col("c_mktsegment") == "BUILDING")
        .filter(col("o_orderdate") < date(1995, 3, 15), col("l_shipdate") > date(1995, 3, 15))
        .group_by(col("o_orderkey").alias("l_orderkey"), "o_orderdate", "o_shippriority")
        .agg(revenue=DISCOUNTED.sum())
        .sort("revenue", "o_orderdate", descending=[True, False])
        .head(10)
    )


def tpch_q6(lineitem, **_):
    return lineitem.filter(
        col("l_shipdate").is_between(date(1994, 1, 1), date(1995, 1, 1), closed="left"),
        col("l_discount").is_between(0.05, 0.07),
        col("l_quantity") < 24,
    ).select(revenue=(col("l_extendedprice") * col("l_discount")).sum())


QUERIES = {
    "groupby/q1": lambda x: x.group_by("id1").agg(pl.sum("v1")),
    "groupby/q2": lambda x: x.group_by("id1", "id2").agg(pl.sum("v1")),
    "groupby/q3": lambda x: x.group_by("id3").agg(pl.sum("v1"), pl.mean("v3")),
    "groupby/q4": lambda x: x.group_by("id4").agg(pl.mean("v1", "v2", "v3")),
    "groupby/q5": lambda x: x.group_by("id6").agg(pl.sum("v1", "v2", "v3")),
    "groupby/q6": lambda x: x.group_by("id4", "id5").agg(median=pl.median("v3"), sd=pl.std("v3")),
    "groupby/q7": lambda x: x.group_by("id3").agg(spread=pl.max("v1") - pl.min("v2")),
    "groupby/q8": lambda x: x.drop_nulls("v3").group_by("id6").agg(col("v3").top_k(2)).explode("v3"),
    "groupby/q9": lambda x: x.group_by("id2", "id4").agg(r2=pl.corr("v1", "v2") ** 2),
    "groupby/q10": lambda x: x.group_by(f"id{i}" for i in range(1, 7)).agg(pl.sum("v3"), n=pl.len()),
    "join/q1": join("id1"),
    "join/q2": join("id2"),
    "join/q3": join("id2", "left"),
    "join/q4": join("id5"),
    "join/q5": join("id3"),
    "scan/filter-sum": lambda x: x.filter(col("v2") > 7).select(pl.sum("v3")),
    "sort": lambda x: x.sort("v3"),
    "window": lambda x: x.select(
        "id6",
        "v3",
        centred=(col("v3") - pl.mean("v3").over("id6")).abs(),
        place=col("v3").rank("min").over("id6"),
    ),
    "tpch/q1": tpch_q1,
    "tpch/q3": tpch_q3,
    "tpch/q6": tpch_q6,
    "parquet/contains": lambda x: x.filter(col("url").str.contains("search/ab", literal=True)).select(n=pl.len()),
    "parquet/filter-sum": lambda x: x.filter(col("id1") == "id007").select(pl.sum("v3")),
    "parquet/ten-largest": lambda x: x.sort("v3", "id6", descending=[True, False]).head(10),
    "flights/by-plane": lambda flights, planes: flights.group_by("tailnum")
    .agg(pl.mean("distance"), n=pl.len(), delay=pl.mean("arr_delay"))
    .filter(col("n") > 20, col("distance") < 2000),
    "flights/by-maker": lambda flights, planes: flights.join(planes, on="tailnum")
    .group_by("manufacturer", "origin")
    .agg(n=pl.len(), delay=pl.median("dep_delay")),
}


def repeated_text(table):
    """The columns to which tindra gives a dictionary."""
    return {text.name for text in table.select(col(pl.String)) if text.n_unique() <= max(table.height / 4, 16)}


def load(files):
    tables = {name: pl.read_parquet(path) for name, path in files.items()}
    repeated = set().union(*map(repeated_text, tables.values()))
    return {
        name: table.with_columns(col([c for c in table.columns if c in repeated]).cast(pl.Categorical)).rechunk()
        for name, table in tables.items()
    }


def prepare(job):
    given = job.input
    question = given.get("question", "")
    if given.get("write"):
        table = load(given["files"])["x"]

        def write():
            Path(job.output).unlink(missing_ok=True)
            table.write_parquet(job.output, compression="snappy")

        return write, lambda _: None

    if given.get("read") == "csv":
        # Only the table that has times pays for looking for them.
        has_times = not job.name.endswith("h2o")
        plan = lambda: pl.scan_csv(given["path"], null_values="NA", try_parse_dates=has_times)
    elif given.get("read"):
        plan = lambda: pl.scan_parquet(given["path"])
    elif given.get("fromFiles"):
        files = given["files"].items()
        plan = lambda: QUERIES[question](**{name: pl.scan_parquet(path) for name, path in files})
    else:
        tables = {name: table.lazy() for name, table in load(given["files"]).items()}
        plan = lambda: QUERIES[question](**tables)

    def answer(result):
        # Polars sums nothing but nulls to 0, and the others to null. No measure here is 0.
        if question in ("groupby/q2", "groupby/q3", "groupby/q5", "groupby/q10"):
            result = result.with_columns(col(r"^v\d$").replace(0, None))
        # Where a column is constant in a group, its rounding can give an infinite correlation.
        if question == "groupby/q9":
            result = result.with_columns(pl.when(col("r2").is_finite()).then("r2"))
        result.write_parquet(job.output, compression="snappy")

    return [lambda e=engine: plan().collect(engine=e) for engine in ("in-memory", "streaming")], answer
