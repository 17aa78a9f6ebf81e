import { digest } from "./digest.mjs";

export const peers = {
  duckdb: { script: new URL("duckdb_cases.py", import.meta.url), packages: ["duckdb"] },
  polars: { script: new URL("polars_cases.py", import.meta.url), packages: ["polars"] },
};

/** What a case whose result is a table gives the harness. */
export const tableResult = (job, run) => ({
  run,
  answer: (table) => table.writeParquet(job.output),
  release: (table) => table.release(),
});

/**
 * A query on named Parquet files, which are cached first unless `fromFiles`. The peers find their
 * versions of it under `question`.
 */
export function queryCase({
  name,
  family,
  question = name,
  files,
  query,
  fromFiles,
  sortedBy,
  bytes,
}) {
  return {
    name,
    family: family ?? (fromFiles ? "Files" : "Other verbs"),
    peers,
    bytes,
    digest: (path) => digest(path, { sortedBy }),
    input: async (context) => ({
      question,
      fromFiles,
      size: context.size,
      files: await files(context),
    }),
    async tindra(sc, input, job) {
      const open = async () => {
        const tables = {};
        for (const [table, path] of Object.entries(input.files)) {
          tables[table] = await sc.readParquet(path, { memory: !fromFiles });
        }
        return tables;
      };
      const cached = fromFiles ? undefined : await open();
      return tableResult(job, async () => query(cached ?? (await open())).compute());
    },
  };
}
