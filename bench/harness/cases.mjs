/** Every case, each with the `group` whose folder declares it. */
export async function loadCases() {
  const all = [];
  for (const group of ["tables", "models", "workflow"]) {
    const { cases } = await import(new URL(`../${group}/index.mjs`, import.meta.url));
    all.push(...cases.map((benchCase) => ({ group, ...benchCase })));
  }
  return all;
}
