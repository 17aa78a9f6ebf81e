import type { DesignMatrix } from "../../contract/design.js";
import { quote, suggest } from "../../support/names.js";
import { invalidArgument, type Label } from "../options.js";
import type { ClassWeight } from "./recipe.js";

export type ClassWeighting = Pick<DesignMatrix, "classWeights" | "balances">;

/**
 * A class that `classWeight` leaves out has a weight of 1, so a name that is no class is most likely
 * a slip for it. That is an error unless `mayLackClasses`, as the rows of a fold may.
 */
export function classWeighting(
  where: string,
  classWeight: ClassWeight | undefined,
  classes: readonly Label[],
  mayLackClasses = false,
): ClassWeighting {
  if (classWeight === undefined) return {};
  if (classWeight === "balanced") return { balances: "levels" };
  const names = classes.map(String);
  const given = new Map(Object.entries(classWeight));
  const unknown = [...given.keys()].find((name) => !names.includes(name));
  if (unknown !== undefined && !mayLackClasses && !names.every((name) => given.has(name))) {
    throw invalidArgument(
      where,
      `classWeight names ${quote(unknown)}, which is no class. ${suggest(unknown, names, "classes")}`,
    );
  }
  return { classWeights: Float64Array.from(names, (name) => given.get(name) ?? 1) };
}

/** For a fit of one class, which is true, against the others, which are false. */
export function weightingAgainstRest(
  where: string,
  classWeight: ClassWeight | undefined,
  classes: readonly Label[],
  positive: number,
): ClassWeighting {
  const { balances, classWeights } = classWeighting(where, classWeight, [false, true]);
  if (!classWeights) return balances ? { balances: "outcomes" } : {};
  return {
    classWeights: Float64Array.from(classes, (_, k) => classWeights[Number(k === positive)]),
  };
}
