import type { Expr } from "../../expr/expr.js";
import { col, n, rand } from "../../expr/functions.js";
import type { Control } from "../../support/control.js";
import { stateOf, type Table } from "../../table/table.js";
import type { LooseRow } from "../../table/typing.js";
import { Frame, unusedName } from "../frame.js";
import type { SupervisedModel } from "../models/supervised.js";

/** A table whose rows, or groups of rows, are numbered at random from 0 to `units` - 1. */
export interface Shuffled {
  readonly units: number;
  /** How many folds the engine would have under way together. */
  readonly foldsAtOnce: number;
  /** The rows whose number passes `test`, and the others, both in their own order. */
  split(test: (place: Expr) => Expr<boolean | null>): { held: Table; rest: Table };
  release(): Promise<void>;
}

export async function shuffle(
  table: Table,
  groupBy: readonly string[],
  seed: number,
  control: Control,
): Promise<Shuffled> {
  const [row, draw, place] = ["row", "draw", "place"].map((name) => unusedName(table, name));
  const rows = new Frame(table.ungroup(), "fit", true).table<LooseRow>().withRowIndex(row) as Table;
  const keys = groupBy.length > 0 ? groupBy : [row];
  const places = (
    groupBy.length > 0
      ? rows
          .select(...keys)
          .distinct()
          .arrange(...keys)
      : rows.select(row)
  )
    .mutate({ [draw]: rand(seed) })
    .arrange(draw)
    .withRowIndex(place)
    .drop(draw);
  const numbered = await rows
    .innerJoin(places, { by: keys, nullsMatch: true })
    .arrange(row)
    .drop(row)
    .compute(undefined, control);
  const release = () => numbered.release();
  try {
    const [{ last, size }] = await numbered
      .summarize({ last: col(place).max(), size: n() })
      .collect(control);
    return {
      units: last === null ? 0 : Number(last) + 1,
      foldsAtOnce: stateOf(table).context.engine.learning.fitsAtOnce(size),
      split: (test) => ({
        held: numbered.filter(test(col(place))).drop(place),
        rest: numbered.filter(test(col(place)).not()).drop(place),
      }),
      release,
    };
  } catch (error) {
    await release();
    throw error;
  }
}

/** The outcomes of many folds. They are computed now and then, so that their models can go. */
export class Pool {
  static readonly #BATCH = 64;
  readonly #control: Control;
  readonly #computed: Table[] = [];
  #waiting: Table[] = [];
  #model: SupervisedModel | undefined;

  constructor(control: Control) {
    this.#control = control;
  }

  async add(model: SupervisedModel, outcomes: Table): Promise<void> {
    if (!this.#model || model.classes.length > this.#model.classes.length) this.#model = model;
    if (this.#waiting.push(outcomes) < Pool.#BATCH) return;
    const [first, ...others] = this.#waiting.splice(0);
    this.#computed.push(await first.bindRows(...others).compute(undefined, this.#control));
  }

  score(): Promise<Readonly<Record<string, unknown>>> {
    const [first, ...others] = [...this.#computed, ...this.#waiting];
    const all = others.length > 0 ? first.bindRows(...others) : first;
    return (this.#model as SupervisedModel).scoreOutcomes(all, this.#control) as Promise<
      Readonly<Record<string, unknown>>
    >;
  }

  async release(): Promise<void> {
    for (const table of this.#computed) await table.release();
  }
}
