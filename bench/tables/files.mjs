import { rmSync } from "node:fs";
import { eventsFile, flightsFile, groupingFile, numbersFile, urlsFile } from "./data.mjs";
import { peers, tableResult } from "./declare.mjs";
import { digest } from "./digest.mjs";

const tables = {
  h2o: (context, extension) => groupingFile(context, "plain", extension),
  events: eventsFile,
  flights: (context, extension) => flightsFile(context, "flights", extension),
};

const parquetTables = { ...tables, numbers: numbersFile, urls: urlsFile };

const readCase = (table, format, method) => ({
  name: `read-${format}/${table}`,
  family: "Files",
  peers,
  digest,
  input: async (context) => ({ read: format, path: await parquetTables[table](context, format) }),
  tindra: (sc, { path }, job) => tableResult(job, () => sc[method](path, { memory: true })),
});

/** Every engine writes snappy. */
const writeCase = (table) => ({
  name: `write-parquet/${table}`,
  family: "Files",
  peers,
  digest,
  input: async (context) => ({
    write: true,
    files: { x: await tables[table](context, "parquet") },
  }),
  async tindra(sc, { files }, job) {
    const x = await sc.readParquet(files.x, { memory: true });
    const run = () => {
      rmSync(job.output, { force: true });
      return x.writeParquet(job.output);
    };
    return { run, answer: () => undefined };
  },
});

export const fileCases = [
  ...Object.keys(tables).map((table) => readCase(table, "csv", "readCsv")),
  ...Object.keys(parquetTables).map((table) => readCase(table, "parquet", "readParquet")),
  ...Object.keys(tables).map(writeCase),
];
