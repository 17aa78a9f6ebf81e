import { isDate } from "../expr/literals.js";
import {
  aBoolean,
  aListOf,
  aNumber,
  aNumberFrom,
  anInteger,
  anIntegerFrom,
  anObject,
  anything,
  aString,
  type Checks,
  check,
  checkOptions,
  either,
  oneOf,
} from "../support/checks.js";
import { controlChecks } from "../support/control.js";
import { TindraError } from "../support/errors.js";
import type { ChartOptions } from "./options.js";

const aPositive = check<number>("a number above 0", (v) => aNumber.accepts(v) && v > 0);
const aPosition = either(
  aNumber,
  check<Date>("a Date", (value) => isDate(value) && !Number.isNaN(value.getTime())),
);
const labelChecks = { x: aString, y: aString, color: aString, size: aString, facet: aString };
const lineChecks = {
  x: aPosition,
  y: aPosition,
  slope: aNumber,
  intercept: aNumber,
  label: aString,
};
const chartChecks = {
  ...controlChecks,
  title: aString,
  subtitle: aString,
  labels: anObject,
  width: anIntegerFrom(50, 4000),
  height: anIntegerFrom(50, 4000),
  columns: anIntegerFrom(1, 24),
  lines: aListOf(anObject),
};
const shared = { x: anything, color: anything, facet: anything };
const smoothing = {
  smooth: either(aBoolean, oneOf("loess", "linear")),
  span: aNumberFrom(0.01, 1),
};

/** For each kind of chart, its own options and those that it cannot do without. */
const KINDS = {
  line: [{ ...shared, ...smoothing, y: anything }, ["x"]],
  bar: [
    {
      ...shared,
      y: anything,
      position: oneOf("stack", "dodge"),
      sort: aBoolean,
      horizontal: aBoolean,
    },
    ["x"],
  ],
  histogram: [{ ...shared, bins: anIntegerFrom(1, 1000), binWidth: aPositive }, ["x"]],
  density: [{ ...shared, bandwidth: aPositive }, ["x"]],
  boxplot: [{ ...shared, y: anything, horizontal: aBoolean }, ["y"]],
  scatter: [
    {
      ...shared,
      ...smoothing,
      y: anything,
      size: anything,
      maxPoints: anIntegerFrom(1, 100_000),
      overflow: oneOf("sample", "raster"),
      seed: anInteger,
    },
    ["x", "y"],
  ],
  raster: [
    { ...shared, ...smoothing, y: anything, bins: anIntegerFrom(1, 200), text: aBoolean },
    ["x", "y"],
  ],
  roc: [{}, []],
  residuals: [{}, []],
  predicted: [{}, []],
  importance: [{}, []],
  confusion: [{}, []],
  clusters: [{ x: aString, y: aString }, []],
} satisfies Record<string, [Checks, string[]]>;

export type ChartKind = keyof typeof KINDS;

export const invalid = (where: string, problem: string): TindraError =>
  new TindraError("INVALID_ARGUMENT", `${where}: ${problem}`);

export function readOptions(kind: ChartKind, given: unknown): ChartOptions {
  const where = `plot.${kind}`;
  const [own, required]: [Checks, string[]] = KINDS[kind];
  const options = checkOptions(where, given, { ...chartChecks, ...own });
  const absent = required.find((name) => !(name in options));
  if (absent)
    throw invalid(where, `${absent} is required. Name a column, as in { ${absent}: "price" }.`);
  checkOptions(`${where}: labels`, options.labels, labelChecks);
  const lines = options.lines?.map((entry) => {
    const line = checkOptions(`${where}: a line`, entry, lineChecks);
    const shape = Object.keys(line).filter((key) => key !== "label");
    if (["x", "y", "slope", "intercept,slope"].includes(shape.sort().join())) return line;
    throw invalid(where, "each of lines must be { x }, { y } or { slope, intercept }.");
  });
  return { ...options, lines } as ChartOptions;
}
