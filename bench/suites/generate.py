"""Writes a suite's tables as Parquet, and its queries. Usage: generate.py <suite> <scale> <folder>"""

import json
import sys
from importlib import resources
from pathlib import Path

import duckdb

suite, scale, folder = sys.argv[1], float(sys.argv[2]), Path(sys.argv[3])
package = Path(str(resources.files(f"duckdb_extension_{suite}")))
connection = duckdb.connect()
connection.load_extension(str(next(package.rglob("*.duckdb_extension"))))
connection.execute(f"CALL {'dbgen' if suite == 'tpch' else 'dsdgen'}(sf = {scale})")
folder.mkdir()
for (table,) in connection.execute("SHOW TABLES").fetchall():
    connection.table(table).write_parquet(str(folder / f"{table}.parquet"))
queries = connection.execute(f"FROM {suite}_queries()").fetchall()
(folder / "queries.json").write_text(json.dumps({f"q{number}": text for number, text in queries}))
