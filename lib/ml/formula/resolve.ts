import type { VariableKind } from "../../contract/design.js";
import type { Domain, TrainingColumn } from "../../contract/training.js";
import type { TrainingSet } from "../../engine/learning.js";
import type { Column } from "../../expr/scalar.js";
import { describeType, isNumeric } from "../../expr/types.js";
import type { Control } from "../../support/control.js";
import { TindraError } from "../../support/errors.js";
import { listNames, quote, suggest } from "../../support/names.js";
import { type Frame, notesOf } from "../frame.js";
import { invalidArgument, type Label } from "../options.js";
import { type Coding, checkWidth, codeTerms, type Design, type Variable } from "./design.js";
import { expand } from "./expand.js";
import { columnsOf, type Expression, mapColumns } from "./expression.js";
import { type Atom, columnAtom, type Formula } from "./parse.js";

/** A column of the query that a fit reads. */
export interface Input extends TrainingColumn {
  readonly expression: Expression;
  readonly column: Column;
}

export interface DesignRules {
  readonly coding: Coding;
  readonly fitIntercept?: boolean;
  readonly referenceLevels?: Readonly<Record<string, Label>>;
  readonly offsetCol?: string;
  readonly takesOffset?: boolean;
  readonly domain?: Domain;
  readonly keepsMissing?: boolean;
  /** Columns with other roles, which "." leaves out. */
  readonly reserved: readonly string[];
}

/** An atom with its columns named in the table's own case. */
export function resolveAtom(frame: Frame, atom: Atom): Atom {
  const expression = mapColumns(atom.expression, (name) => frame.nameOf(name));
  const isPlain =
    expression.op === "column" && atom.name.toLowerCase() === expression.name.toLowerCase();
  return { ...atom, expression, name: isPlain ? expression.name : atom.name };
}

export function kindOf(where: string, atom: Atom, { type }: Column): VariableKind {
  if (type === "string" || type === "boolean") return "category";
  if (isNumeric(type)) return atom.isFactor ? "category" : "number";
  if (type === "vector" && !atom.isFactor) return "vector";
  throw new TindraError(
    "TYPE_MISMATCH",
    type === "null"
      ? `${where}: column ${quote(atom.name)} holds only nulls, so no row could be used. Leave it out of the model.`
      : `${where}: column ${quote(atom.name)} has type ${describeType(type)}, and a model takes numbers, text, booleans and vectors. Convert it with mutate, or leave it out.`,
  );
}

export function variableOf(where: string, input: Input, set: TrainingSet, index: number): Variable {
  const { name, expression, kind } = input;
  const { size, levels } = set.columns[index];
  if (levels?.some((level) => typeof level === "bigint")) {
    throw new TindraError(
      "INVALID_VALUE",
      `${where}: the levels of ${quote(name)} are too large to be numbers. Convert it with asString().`,
    );
  }
  const slots = notesOf(input.column).slots;
  return {
    ...{ name, expression, kind, size },
    ...(levels && { levels: levels as Label[] }),
    ...(slots?.length === size && { slots }),
  };
}

/** The right side of a formula against one table: first its inputs, and from their levels a design. */
export class DesignBuilder {
  /** The features, and then any offset. */
  readonly inputs: readonly Input[];
  readonly #where: string;
  readonly #rules: DesignRules;
  readonly #terms: readonly (readonly number[])[];
  readonly #intercept: boolean;
  readonly #offset: number | undefined;

  constructor(where: string, frame: Frame, formula: Formula, rules: DesignRules) {
    this.#where = where;
    this.#rules = rules;
    const response = formula.response && resolveAtom(frame, formula.response);
    const { atoms, terms, intercept, offsets } = expand(
      formula.terms,
      (atom) => resolveAtom(frame, atom),
      () => this.#dot(frame, response),
    );
    const isResponse = (atom: Atom) =>
      JSON.stringify(atom.expression) === JSON.stringify(response?.expression);
    if (atoms.some(isResponse))
      this.#refuse(`${quote(response?.name ?? "")} is both the response and a feature`);
    if (offsets.length > 0 && !rules.takesOffset) this.#refuse("this model takes no offset()");
    const allOffsets = rules.offsetCol
      ? [...offsets, resolveAtom(frame, columnAtom(rules.offsetCol))]
      : offsets;
    const offset = allOffsets.slice(1).reduce<Atom | undefined>(
      (sum, atom) =>
        sum && {
          name: "offset",
          expression: { op: "+", left: sum.expression, right: atom.expression },
        },
      allOffsets[0],
    );
    const all = offset ? [...atoms, offset] : atoms;
    const columns = frame.compute(all.map((atom) => atom.expression));
    this.inputs = all.map((atom, i) => {
      const kind = kindOf(where, atom, columns[i]);
      if (atom === offset && kind !== "number")
        this.#refuse(`the offset ${quote(atom.name)} is not a number`);
      return {
        ...atom,
        kind,
        column: columns[i],
        domain: kind === "category" ? undefined : rules.domain,
        keepsMissing: rules.keepsMissing,
      };
    });
    for (const term of terms) {
      if (term.filter((v) => this.inputs[v].kind === "vector").length > 1) {
        this.#refuse("an interaction can hold only one vector column");
      }
    }
    this.#terms = terms;
    this.#intercept = intercept && rules.fitIntercept !== false;
    this.#offset = offset && atoms.length;
  }

  build(set: TrainingSet): Design {
    const variables = this.inputs.map((input, i) => variableOf(this.#where, input, set, i));
    const { coding, referenceLevels = {} } = this.#rules;
    const categories = variables.filter(({ levels }) => levels).map(({ name }) => name);
    for (const name of Object.keys(referenceLevels)) {
      if (categories.includes(name)) continue;
      const hint = suggest(name, categories, "categories");
      throw invalidArgument(
        this.#where,
        `referenceLevels names ${quote(name)}, which is no category of the model. ${hint}`,
      );
    }
    const baselineOf = ({ name, levels = [] }: Variable) => {
      if (coding !== "contrasts") return -1;
      if (!Object.hasOwn(referenceLevels, name)) return 0;
      const found = levels.map(String).indexOf(String(referenceLevels[name]));
      if (found >= 0) return found;
      throw invalidArgument(
        this.#where,
        `referenceLevels gives ${JSON.stringify(referenceLevels[name])} for ${quote(name)}, whose levels are ${listNames(levels.map(String))}.`,
      );
    };
    const terms = codeTerms(this.#terms, variables, this.#intercept, baselineOf);
    const design = { variables, terms, intercept: this.#intercept, offset: this.#offset };
    checkWidth(this.#where, design, coding);
    return design;
  }

  /** Without a response, "." is the numbers and vectors alone. */
  #dot(frame: Frame, response: Atom | undefined): Atom[] {
    const taken = new Set([
      ...[...this.#rules.reserved, this.#rules.offsetCol ?? []]
        .flat()
        .map((name) => frame.nameOf(name)),
      ...(response ? columnsOf(response.expression) : []),
    ]);
    const isUsable = ({ type }: Column) => response || isNumeric(type) || type === "vector";
    return frame.names
      .filter((name) => !taken.has(name) && isUsable(frame.column(name)))
      .map(columnAtom);
  }

  #refuse(problem: string): never {
    throw new TindraError("INVALID_FORMULA", `${this.#where}: ${problem}. Change the formula.`);
  }
}

/** Holds the complete rows of `inputs` while `body` runs. Throws where there are none. */
export async function withTrainingSet<T>(
  where: string,
  frame: Frame,
  inputs: readonly Input[],
  control: Control,
  body: (set: TrainingSet) => Promise<T> | T,
): Promise<T> {
  const specs = inputs.map(({ name, kind, domain, weight, key, keepsMissing }) => ({
    name,
    kind,
    domain,
    weight,
    key,
    keepsMissing,
  }));
  const query = frame.query(inputs.map(({ column }) => column));
  const set = await frame.context.engine.learning.prepare(query, specs, control);
  try {
    if (set.rows > 0) return await body(set);
    const cause =
      set.omitted > 0
        ? `each of the ${set.omitted} rows has a null in one of ${listNames(inputs.map(({ name }) => name))}. Fill the nulls, or leave out the columns that have them`
        : `the table has no rows${inputs.some(({ weight }) => weight) ? " with a weight above 0" : ""}. Check the filters and the source before it`;
    throw new TindraError("EMPTY_TABLE", `${where} has nothing to learn from: ${cause}.`);
  } finally {
    set.release();
  }
}
