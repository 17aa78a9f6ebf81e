// Calls every function of the catalogue, with arguments found by trial, so that a new entry is
// checked without a line here. It needs the catalogue itself, and so runs the sources.
import { afterAll, expect, test, vi } from "vitest";
import { entries, families } from "../../lib/expr/catalogue/index.ts";
import { col, connect, TindraError } from "../../lib/index.ts";

const rendered = vi.hoisted(() => new Set());
vi.mock("../../lib/sql/to-sql/calls.ts", async (original) => {
  const { callToSql, aggregateToSql } = await original();
  const noting =
    (kind, render) =>
    (call, ...rest) => {
      rendered.add(`${kind} ${call.name}`);
      return render(call, ...rest);
    };
  return {
    callToSql: noting("scalar", callToSql),
    aggregateToSql: noting("aggregate", aggregateToSql),
  };
});

const sc = await connect({ onWarning() {} });
afterAll(() => sc.disconnect());
const row = { x: 1.5, i: 2, s: "a", b: true, t: new Date(1), l: ["a"], r: { a: 1 } };
const table = await sc.copyTo([row], { name: "one" });
const COLUMNS = Object.keys(row);
const CONSTANTS = [1, 0, "a", "day", "(a)", "int", "2024-03-09", "ff"];

function* combinations(choices, count) {
  if (count === 0) yield [];
  else for (const rest of combinations(choices, count - 1)) yield* choices.map((c) => [c, ...rest]);
}

/** Runs and renders the first table that `build` accepts arguments for. */
async function runAny(label, candidates, build) {
  for (const args of candidates) {
    try {
      const built = await build(args);
      await built.collect();
      built.showQuery();
      return;
    } catch (error) {
      // A kernel or a rendering that is missing is an INTERNAL error.
      if (!(error instanceof TindraError) || error.code === "INTERNAL") throw error;
    }
  }
  throw new Error(`No arguments suit ${label}. Add a column or a constant that does.`);
}

const methods = families.flatMap(({ prototype }) =>
  Object.getOwnPropertyNames(prototype).filter((name) => name !== "constructor"),
);
const sqlForms = entries.flatMap(([, { kind, sql }]) =>
  sql.flatMap((form) => form.names.map((name) => ({ ...form, kind, name }))),
);

test("no name is given twice", () => {
  const repeated = (names) => names.filter((name, i) => names.indexOf(name) !== i);
  expect(repeated(entries.map(([name]) => name))).toEqual([]);
  expect(repeated(methods)).toEqual([]);
  expect(repeated(sqlForms.map(({ name }) => name))).toEqual([]);
});

test("every function runs and renders, and between them they reach every kernel", async () => {
  const operands = [...COLUMNS.map((name) => col(name)), ...CONSTANTS, undefined];
  for (const name of methods) {
    const candidates = [...combinations(operands, col("x")[name].length + 1)];
    await runAny(
      name,
      candidates.filter(([receiver]) => typeof receiver === "object"),
      ([receiver, ...args]) => table.transmute({ y: receiver[name](...args) }),
    );
  }

  const texts = [...COLUMNS, ...CONSTANTS.map((value) => JSON.stringify(value)), "DAY"];
  for (const { name, kind, arity } of sqlForms.filter((form) => form.parameters !== undefined)) {
    const over = kind === "window" ? " OVER (ORDER BY i)" : "";
    await runAny(`${name} in SQL`, combinations(texts, arity[0]), (args) =>
      sc.sql(`SELECT ${name}(${args}) ${over} FROM one`),
    );
  }

  // What only verbs, or a second argument, lead to.
  for (const built of [
    table.mutate({ y: (c) => c.b.and(c.b).or(c.b), z: (c) => c.l.eq(c.l) }),
    table.mutate({ y: (c) => c.x.isIn(1), z: (c) => c.i.asLong().eq(c.x) }),
    table.sample({ n: 2, replace: true }),
    table.separate("s", ["first"]),
  ])
    await runAny("a verb", [[]], () => built);

  const kernels = entries.flatMap(([name, { kernel }]) =>
    kernel ? `${kernel.kind === "scalar" ? "scalar" : "aggregate"} ${kernel.name ?? name}` : [],
  );
  expect([...rendered].sort()).toEqual(kernels.sort());
});
