import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const dataFolder = fileURLToPath(new URL("../data", import.meta.url));

/** The path of a generated file or folder. It takes its name only once `make` has finished. */
export async function dataFile(name, make) {
  const path = join(dataFolder, name);
  if (existsSync(path)) return path;
  console.error(`Generating ${name}`);
  mkdirSync(dataFolder, { recursive: true });
  const partial = join(dataFolder, `partial-${process.pid}-${name}`);
  try {
    await make(partial);
    renameSync(partial, path);
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
  return path;
}

export const sqlText = (text) => `'${text.replaceAll("'", "''")}'`;

/** The rows of a query on a DuckDB of its own, so that no memory stays taken. */
export async function queryRows(sql) {
  const { DuckDBInstance } = await import("@duckdb/node-api");
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  try {
    return (await connection.runAndReadAll(sql)).getRowObjectsJS();
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

/** The extension of `path` picks the format. */
export async function copyQuery(sql, path) {
  await queryRows(`COPY (${sql}) TO ${sqlText(path)}`);
}
