"""Writes the Parquet and Arrow files in test/fixtures/files, and the values that pyarrow reads.

Run it with `node scripts/check-pyarrow.mjs --fixtures`.
"""

import base64
import datetime as dt
import json
import sys
import uuid
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pyarrow.parquet.encryption as pe
from pyarrow_values import rows_of

ROWS = 12
folder = Path(sys.argv[1])


def column(make, type=None):
    return pa.array([None if i % 5 == 3 else make(i) for i in range(ROWS)], type)


def moment(i):
    return dt.datetime(1969, 12, 25, 1, 2, 3) + dt.timedelta(days=i * 3, milliseconds=i * 250)


numbers = {
    "flag": column(lambda i: i % 3 == 0),
    **{
        str(type): column(lambda i: (i - 6) * 20, type)
        for type in (pa.int8(), pa.int16(), pa.int32(), pa.float16(), pa.float32())
    },
    "int64": column(lambda i: (-1) ** i * (2**63 - 1 - i)),
    "uint8": column(lambda i: 255 - i, pa.uint8()),
    "uint16": column(lambda i: 65535 - i, pa.uint16()),
    "uint32": column(lambda i: 2**32 - 1 - i, pa.uint32()),
    "uint64": column(lambda i: 2**63 - 1 - i, pa.uint64()),
    "double": column(lambda i: [0.1, float("nan"), float("inf"), 0, -1e300][i % 5]),
    "small": column(lambda i: Decimal(i * 37 - 200) / 100, pa.decimal128(7, 2)),
    "medium": column(lambda i: Decimal(i * 10**11 - 5) / 1000, pa.decimal128(18, 3)),
    "large": column(lambda i: Decimal(i - 5) * 10**20, pa.decimal128(38, 9)),
    "huge": column(lambda i: Decimal(i - 5) / 8, pa.decimal256(60, 30)),
}
times = {
    "date": column(lambda i: moment(i).date()),
    **{unit: column(moment, pa.timestamp(unit, "UTC")) for unit in ("ms", "us", "ns")},
    "naive": column(moment, pa.timestamp("us")),
    "clock32": column(lambda i: moment(i).time(), pa.time32("ms")),
    "clock64": column(lambda i: moment(i).time(), pa.time64("ns")),
}
texts = {
    "text": column(lambda i: ["", "NA", "prefix é", "prefix 日本語, longer than twelve"][i % 4]),
    "bytes": column(lambda i: bytes([i, 255] * i)),
    "fixed": column(lambda i: bytes([i, 0, 200]), pa.binary(3)),
    "category": column(lambda i: "xyz"[i % 3]).dictionary_encode(),
}
nested = {
    "list": column(lambda i: [None if j == 1 else j for j in range(i % 4)]),
    "lists": column(lambda i: [["a"] * j if j != 2 else None for j in range(i % 5)]),
    "struct": column(lambda i: {"x": i or None, "inner": {"y": [i / 2]} if i % 2 else None}),
    "structs": column(lambda i: [{"k": str(j)} if j else None for j in range(i % 3)]),
    "map": column(lambda i: [(f"k{j}", j or None) for j in range(i % 3)], pa.map_(pa.string(), pa.int32())),
    "nothing": pa.nulls(ROWS),
}
expected = {}


def parquet(name, columns, **options):
    path = folder / f"{name}.parquet"
    pq.write_table(pa.table(columns), path, store_schema=False, **options)
    expected[path.name] = rows_of(path)


def arrow(name, columns, open_writer, **options):
    table = pa.table(columns)
    path = folder / name
    with open_writer(path, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
        writer.write_table(table, max_chunksize=7)
    expected[name] = rows_of(path)


def encoded(name, columns, encoding, **options):
    parquet(name, columns, use_dictionary=False, column_encoding=encoding, **options)


def only(columns, *names):
    return {name: columns[name] for name in names}


tiny_pages = {"data_page_size": 1, "write_batch_size": 5}
parquet("numbers", numbers)
parquet("integer-decimals", only(numbers, "small", "medium"), store_decimal_as_integer=True)
parquet("times", times, compression="zstd", data_page_version="2.0")
parquet("int96", only(times, "us", "naive"), use_deprecated_int96_timestamps=True)
parquet("texts", {**texts, "id": column(lambda i: uuid.UUID(int=i << 99).bytes, pa.uuid())}, compression="brotli")
parquet("nested", nested, compression="gzip", row_group_size=7)
parquet("nested-v2", nested, compression="lz4", data_page_version="2.0", **tiny_pages)
parquet("full-dictionary", {"n": column(str)}, dictionary_pagesize_limit=10, **tiny_pages)
parquet("full-decimal-dictionary", only(numbers, "small"), dictionary_pagesize_limit=10, **tiny_pages)
parquet("checksums", only(numbers, "int32"), compression="none", use_dictionary=False, write_page_checksum=True)
encoded("plain", {**only(numbers, "flag", "double", "large"), **only(texts, "text", "fixed")}, "PLAIN", compression="none")
encoded("rle", only(numbers, "flag"), "RLE", compression="none")
encoded("delta", only(numbers, "int32", "int64"), "DELTA_BINARY_PACKED", compression="none")
encoded("delta-lengths", only(texts, "text", "bytes"), "DELTA_LENGTH_BYTE_ARRAY", compression="none")
encoded("delta-prefixes", only(texts, "text", "fixed"), "DELTA_BYTE_ARRAY", compression="none", **tiny_pages)
encoded("split", only(numbers, "int32", "float", "double", "large"), "BYTE_STREAM_SPLIT", compression="none")

# Long enough that a filter picks single values out of its pages. DuckDB gives the expected rows.
some = lambda make, type=None: pa.array([None if i % 7 == 3 else make(i) for i in range(1500)], type)
picked = {
    "id": ("PLAIN", pa.array(range(1500), pa.int32())),
    "late": ("PLAIN", pa.array([None if i < 700 else i // 100 for i in range(1500)], pa.int64())),
    "bits": ("PLAIN", some(lambda i: i % 3 == 0)),
    "runs": ("RLE", some(lambda i: i % 50 < 20)),
    "plain": ("PLAIN", some(lambda i: "é" * (i % 9))),
    "delta": ("DELTA_BINARY_PACKED", some(lambda i: i * (i % 5))),
    "lengths": ("DELTA_LENGTH_BYTE_ARRAY", some(lambda i: "x" * (i % 11))),
    "prefixes": ("DELTA_BYTE_ARRAY", some(lambda i: f"prefix {i // 3:04}")),
    "split": ("BYTE_STREAM_SPLIT", some(lambda i: i / 4)),
}
for version in ("1.0", "2.0"):
    pq.write_table(
        pa.table({**{name: values for name, (_, values) in picked.items()}, "coded": some(lambda i: str(i // 4))}),
        folder / f"indexed-v{version[0]}.parquet",
        column_encoding={name: encoding for name, (encoding, _) in picked.items()},
        use_dictionary=["coded"],
        dictionary_pagesize_limit=1200,
        data_page_version=version,
        data_page_size=300,
        write_batch_size=170,
        write_page_index=True,
        compression="zstd",
        store_schema=False,
    )

layouts = {
    "view": texts["text"].cast(pa.string_view()),
    "large": texts["text"].cast(pa.large_string()),
    "large_list": nested["list"].cast(pa.large_list(pa.int64())),
    "pair": column(lambda i: [i, -i], pa.list_(pa.int16(), 2)),
    "coded": column(lambda i: i % 2 + 0.5).dictionary_encode(),
    "date64": times["date"].cast(pa.date64()),
    "seconds": column(lambda i: i * 10**8, pa.timestamp("s")),
}
arrow("numbers.arrow", numbers, pa.ipc.new_file)
arrow("times.arrow", times, pa.ipc.new_file, compression="zstd")
arrow("texts.arrows", texts, pa.ipc.new_stream, compression="lz4")
arrow("nested.arrows", nested, pa.ipc.new_stream)
arrow("layouts.arrow", layouts, pa.ipc.new_file)

batches = [
    pa.record_batch({"level": pa.DictionaryArray.from_arrays([1, 0, len(levels) - 1], levels)})
    for levels in (["a", "b"], ["a", "b", "c"], ["z", None])
]
path = folder / "changing-dictionary.arrows"
with pa.ipc.new_stream(path, batches[0].schema, options=pa.ipc.IpcWriteOptions(emit_dictionary_deltas=True)) as writer:
    for batch in batches:
        writer.write(batch)
expected[path.name] = rows_of(path)

# Values that no double, long or timestamp holds, so they are not among the expected ones.
digits = column(lambda i: Decimal(f"{(-1) ** i * (10**37 + i)}e-9"), pa.decimal128(38, 9))
nanos = column(lambda i: 1_700_000_000_123_456_789 + i, pa.timestamp("ns", "UTC"))
exact = {
    "row": pa.array(range(ROWS), pa.int16()),
    "digits": digits,
    "eighteen": column(lambda i: Decimal(f"{10**18 - 1 - i}e-4"), pa.decimal128(18, 4)),
    "seventy": column(lambda i: Decimal(f"{(-1) ** i * (10**69 + i)}e-5"), pa.decimal256(70, 5)),
    "fits": column(lambda i: Decimal(f"{(-1) ** i * (10**29 + i)}e-5"), pa.decimal256(50, 5)),
    "nanos": nanos,
    # New York's clocks skipped this hour.
    "skipped": column(lambda i: dt.datetime(2024, 3, 10, 2, i), pa.timestamp("ms")),
    "inner": pa.StructArray.from_arrays([digits, nanos, numbers["uint8"]], ["digits", "nanos", "byte"]),
    "prices": column(
        lambda i: [(j, Decimal(f"{10**19 + j}e-2")) for j in range(i % 3)],
        pa.map_(pa.int8(), pa.decimal128(22, 2)),
    ),
    "nulls": column(lambda i: [None] * (i % 3), pa.list_(pa.null())),
}
pq.write_table(pa.table(exact), folder / "exact.parquet", store_schema=False)
only_in_arrow = {
    "decimal32": numbers["small"].cast(pa.decimal32(7, 2)),
    "decimal64": exact["eighteen"].cast(pa.decimal64(18, 4)),
    "decimal256": digits.cast(pa.decimal256(38, 9)),
    "paris": column(lambda i: i * 10**8, pa.timestamp("s", "Europe/Paris")),
    "seconds": column(lambda i: i * 7000, pa.time32("s")),
    "duration": column(lambda i: i - 5, pa.duration("ms")),
    "id": column(lambda i: uuid.UUID(int=i << 99).bytes, pa.uuid()),
}
table = pa.table({**exact, **only_in_arrow})
with pa.ipc.new_file(folder / "exact.arrow", table.schema) as writer:
    writer.write_table(table)


class OpenKeys(pe.KmsClient):
    def wrap_key(self, key_bytes, master_key_identifier):
        return base64.b64encode(key_bytes)


encryption = pe.CryptoFactory(lambda _: OpenKeys()).file_encryption_properties(
    pe.KmsConnectionConfig(),
    pe.EncryptionConfiguration("footer", column_keys={"column": ["flag"]}, plaintext_footer=True),
)
pq.write_table(pa.table(only(numbers, "flag")), folder / "encrypted-columns.parquet", encryption_properties=encryption)

lines = [f"{json.dumps(name)}: {json.dumps(rows)}" for name, rows in expected.items()]
(folder / "pyarrow-values.txt").write_text("{\n" + ",\n".join(lines) + "\n}\n")
