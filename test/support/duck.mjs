// DuckDB as the source of expected values.
import { DuckDBInstance } from "@duckdb/node-api";
import { expect } from "vitest";

const SQL_TYPES = {
  boolean: "BOOLEAN",
  int: "INTEGER",
  long: "BIGINT",
  double: "DOUBLE",
  string: "VARCHAR",
  date: "DATE",
  timestamp: "TIMESTAMP",
};

export function duckLiteral(value, type) {
  const text =
    value instanceof Date ? value.toISOString() : Object.is(value, -0) ? "-0.0" : String(value);
  return `${value === null ? "NULL" : `'${text.replaceAll("'", "''")}'`}::${SQL_TYPES[type]}`;
}

export async function openDuck() {
  const settings = {
    threads: "1",
    autoinstall_known_extensions: "false",
    autoload_known_extensions: "false",
  };
  const connection = await (await DuckDBInstance.create(":memory:", settings)).connect();
  return {
    /** `types` has each column's type, in order. */
    async load(name, types, rows) {
      const columns = Object.entries(types);
      await connection.run(
        `CREATE OR REPLACE TABLE ${name} (${columns.map(([column, type]) => `${column} ${SQL_TYPES[type]}`)})`,
      );
      const tuples = rows.map(
        (row) => `(${columns.map(([column, type]) => duckLiteral(row[column], type))})`,
      );
      if (rows.length > 0) await connection.run(`INSERT INTO ${name} VALUES ${tuples}`);
    },
    /** Rows as arrays, with longs as numbers. */
    async rows(sql) {
      const rows = (await connection.runAndReadAll(sql)).getRowsJS();
      return rows.map((row) =>
        row.map((value) => (typeof value === "bigint" ? Number(value) : value)),
      );
    },
  };
}

function sameValue(a, b) {
  if (typeof a === "number" && typeof b === "number") {
    return (
      a === b ||
      Object.is(a, b) ||
      Math.abs(a - b) <= 1e-9 * Math.max(1e-3, Math.min(Math.abs(a), Math.abs(b)))
    );
  }
  return (
    a === b ||
    (typeof a === "object" && typeof b === "object" && JSON.stringify(a) === JSON.stringify(b))
  );
}

function inAnyOrder(rows) {
  const rounded = (value) =>
    typeof value === "number" ? String(Math.round(value * 1e5 + 0.123) + 0) : JSON.stringify(value);
  const keyed = rows.map((row) => [row.map(rounded).join(), row]);
  return keyed.sort(([a], [b]) => (a < b ? -1 : +(a > b))).map(([, row]) => row);
}

/** Numbers may differ in their last digits, and the zeros are equal. */
export function expectSameRows(actualObjects, expectedRows, ordered, context) {
  const [actual, expected] = [actualObjects.map(Object.values), expectedRows].map((rows) =>
    ordered ? rows : inAnyOrder(rows),
  );
  expect(actual.length, context).toBe(expected.length);
  const wrong = actual.findIndex(
    (row, i) =>
      row.length !== expected[i].length ||
      row.some((value, j) => !sameValue(value, expected[i][j])),
  );
  expect(actual[wrong], `row ${wrong} of ${context}`).toEqual(expected[wrong]);
}
