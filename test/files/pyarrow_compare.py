"""Takes pairs of an original file and our copy. Prints, as JSON, how each copy differs."""

import json
import sys

import pyarrow as pa
import pyarrow.parquet as pq


def read(path):
    if path.endswith(".parquet"):
        return pq.ParquetFile(path, arrow_extensions_enabled=True).read()
    return (pa.ipc.open_stream if path.endswith(".arrows") else pa.ipc.open_file)(path).read_all()


def plain(column):
    """Dictionaries and views are layouts, which a copy need not keep."""
    if pa.types.is_dictionary(column.type):
        return column.cast(column.type.value_type)
    return column.cast(pa.string()) if column.type == pa.string_view() else column


def same(a, b):
    # NaN is not equal to itself.
    return a.equals(b) or (pa.types.is_floating(a.type) and str(a.to_pylist()) == str(b.to_pylist()))


def differences(original, copy):
    for name in original.column_names:
        a, b = plain(original[name]), copy[name]
        if a.type != b.type:
            yield f"{name} was {a.type} and is {b.type}"
        elif not same(a, b):
            yield f"{name} has other values"


pairs = zip(sys.argv[1::2], sys.argv[2::2])
print(json.dumps([list(differences(read(a), read(b))) for a, b in pairs]))
