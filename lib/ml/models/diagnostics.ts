import { listNames } from "../../support/names.js";
import { featureNames } from "../formula/design.js";
import { aliasedTerms } from "../summary/coefficients.js";
import type { Diagnosis, MemberReader, Recipe, Setup } from "./recipe.js";

export const readerOf =
  (answer: object): MemberReader =>
  (member) => {
    const value = (answer as Record<string, number | Float64Array | undefined>)[member];
    return typeof value === "number" ? [value] : (value ?? []);
  };

/** What a user should be warned of in a fit, whichever learner made it. */
export function diagnose(recipe: Recipe, setup: Setup, read: MemberReader): Diagnosis[] {
  const { k, maxIter } = setup.options as { k?: number; maxIter?: number };
  const diagnostics = recipe.diagnose?.(setup, read) ?? [];
  const coefficients = read("coefficients");
  if (Array.prototype.includes.call(coefficients, Number.NaN)) {
    const terms = listNames(aliasedTerms(setup.design, coefficients));
    diagnostics.push([
      "COLLINEAR_TERMS",
      `${terms} got no coefficient, being constant or a combination of earlier terms. Leave such terms out, or set regParam`,
    ]);
  }
  const redundant = read("redundant");
  if (redundant.length > 0) {
    const names = featureNames(setup.design);
    const terms = listNames(Array.from(redundant, (position) => names[position - 1]));
    diagnostics.push([
      "COLLINEAR_TERMS",
      `the coefficients of ${terms} are arbitrary, since each is constant or a combination of earlier terms. Leave such terms out, or set regParam`,
    ]);
  }
  if (read("separated")[0] === 1) {
    diagnostics.push([
      "SEPARATION",
      read("events").length > 0
        ? "the features set apart some rows that have no event, so some coefficients have no finite value and their standard errors mean nothing. Merge the levels that have no event with others, or leave out the features at fault"
        : "the features separate some of the responses perfectly, so some coefficients have no finite value and their standard errors mean nothing. Set regParam, or leave out the features at fault",
    ]);
  } else if (read("converged")[0] === 0) {
    diagnostics.push([
      "NOT_CONVERGED",
      `the fit had not converged when maxIter (${maxIter}) ran out. Raise maxIter`,
    ]);
  }
  const clusters = read("sizes").length;
  if (k !== undefined && clusters > 0 && clusters < k) {
    diagnostics.push([
      "FEWER_CLUSTERS",
      `k is ${k}, but the rows hold only ${clusters} distinct points, so there are ${clusters} clusters`,
    ]);
  }
  return diagnostics;
}
