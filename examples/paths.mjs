// Where the examples run, read and write, whichever folder they are run from.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));

/** Such as sc://127.0.0.1:15002, for a Spark server that sees the same files. */
export const master = process.env.EXAMPLES_MASTER ?? "local";

/** One of R's tables, which come with the repository. */
export const classic = (name) => join(root, "test/fixtures/classic", name);

export function data(name) {
  const path = join(process.env.EXAMPLES_DATA ?? join(root, "data"), name);
  if (existsSync(path)) return path;
  console.error(`data/${name} is missing. Run "npm run data" first.`);
  process.exit(1);
}

export const output = (name) => join(process.env.EXAMPLES_OUTPUT ?? join(root, "output"), name);
