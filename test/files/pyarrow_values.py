"""Prints the rows that pyarrow reads from each path, as `comparable` in helpers.mjs spells them."""

import json
import math
import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
import pyarrow.dataset
import pyarrow.json
import pyarrow.parquet as pq

TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def number(value):
    if isinstance(value, int):
        return value if abs(value) <= 2**53 else str(value)
    return value if math.isfinite(value) else json.dumps(value)


def plain(scalar):
    type, kinds = scalar.type, pa.types
    if not scalar.is_valid:
        return None
    if isinstance(scalar, pa.UuidScalar):
        return str(scalar.as_py())
    if kinds.is_dictionary(type) or isinstance(scalar, pa.ExtensionScalar):
        return plain(scalar.value)
    if kinds.is_map(type):
        return [{"key": plain(entry[0]), "value": plain(entry[1])} for entry in scalar.values]
    if kinds.is_struct(type):
        return {name: plain(field) for name, field in scalar.items()}
    if kinds.is_nested(type):
        return [plain(item) for item in scalar.values]
    if kinds.is_timestamp(type):
        return {"ms": scalar.value * 1000 // TICKS_PER_SECOND[type.unit]}
    if kinds.is_date(type):
        return {"ms": scalar.value * (86_400_000 if kinds.is_date32(type) else 1)}
    value = scalar.as_py()
    if kinds.is_time(type):
        return value.isoformat("microseconds").rstrip("0").rstrip(".")
    if isinstance(value, bytes):
        return {"hex": value.hex()}
    if isinstance(value, (bool, str)):
        return value
    return number(value if kinds.is_integer(type) else float(value))


def read(path):
    if path.is_dir():
        return pyarrow.dataset.dataset(path, format=path.suffix[1:], partitioning="hive").to_table()
    if ".csv" in path.suffixes:
        return pyarrow.csv.read_csv(
            path,
            parse_options=pyarrow.csv.ParseOptions(newlines_in_values=True),
            convert_options=pyarrow.csv.ConvertOptions(null_values=[""], strings_can_be_null=True),
        )
    if ".jsonl" in path.suffixes:
        return pyarrow.json.read_json(path)
    if path.suffix == ".parquet":
        return pq.read_table(path)
    table = (pa.ipc.open_file if path.suffix == ".arrow" else pa.ipc.open_stream)(path).read_all()
    table.validate(full=True)
    return table


def rows_of(path):
    table = read(path)
    columns = [[plain(scalar) for scalar in column] for column in table.columns]
    return [dict(zip(table.column_names, row)) for row in zip(*columns)]


if __name__ == "__main__":
    json.dump([rows_of(Path(path)) for path in sys.argv[1:]], sys.stdout)
