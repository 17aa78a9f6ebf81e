import { existsSync } from "node:fs";

/** Every case, each with the `group` whose folder declares it. */
export async function loadCases() {
  const all = [];
  for (const group of ["tables", "models"]) {
    const index = new URL(`../${group}/index.mjs`, import.meta.url);
    if (!existsSync(index)) continue;
    const { cases } = await import(index);
    all.push(...cases.map((benchCase) => ({ group, ...benchCase })));
  }
  return all;
}
