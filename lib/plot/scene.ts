// A table made ready for a chart: what cannot be drawn is counted and left out, the ranges of
// numbers are known, and each category has few enough levels.
import type { Expr } from "../expr/expr.js";
import { desc, ifElse, lit, n } from "../expr/functions.js";
import type { Value } from "../expr/types.js";
import type { Control } from "../support/control.js";
import { derive, type TableState } from "../table/state.js";
import { stateOf, type Table, tableOf } from "../table/table.js";
import {
  asNumber,
  type Channel,
  type ChannelName,
  columnName,
  columnOf,
  continuousScale,
  countChannel,
  isContinuous,
  isFiniteValue,
  readChannel,
  wrongType,
} from "./channels.js";
import type { Datum, Figure, Scale } from "./figure.js";
import type { ChartOptions } from "./options.js";
import { clean, counted, formatNumber } from "./text.js";

export const MISSING = "(missing)";
export const OTHER = "(other)";
export const MAX_LEVELS = { x: 60, y: 60, color: 12, size: 0, facet: 24 };

type Options = ChartOptions & { readonly [K in ChannelName]?: unknown };
export type Summary = Datum & Record<string, number>;

export class Scene {
  readonly where: string;
  readonly control: Control;
  readonly notes: string[] = [];
  readonly scales: { [K in ChannelName]?: Scale } = {};
  readonly extents: { [K in ChannelName]?: readonly [number, number] } = {};
  table: Table;
  /** Known after `summarizeColumns`. */
  rows = 0;
  readonly #source: TableState;
  readonly #options: Options;
  readonly #categories = new Map<ChannelName, Channel>();
  readonly #labels = new Map<ChannelName, Map<Value, string>>();
  readonly #numbers: ChannelName[] = [];

  constructor(where: string, table: unknown, options: Options) {
    this.where = where;
    this.control = { signal: options.signal, onProgress: options.onProgress };
    this.#source = stateOf(table, where);
    this.#options = options;
    this.table = tableOf(this.#source);
  }

  /** A channel that is not given is the count of rows. */
  read(name: ChannelName): Channel {
    const [given, label] = [this.#options[name], this.#options.labels?.[name]];
    if (given === undefined) return countChannel(label);
    return readChannel(this.where, this.#source, name, given, label);
  }

  asNumber(name: ChannelName, channel: Channel): Expr {
    if (channel.type === "string") throw wrongType(this.where, name, channel, "numbers or times");
    return asNumber(channel, this.#source.context.timeZone);
  }

  addNumber(name: ChannelName, channel = this.read(name)): void {
    this.#add(name, this.asNumber(name, channel));
    this.#numbers.push(name);
    this.scales[name] = continuousScale(channel);
  }

  addCategory(name: ChannelName, channel = this.read(name)): void {
    this.#add(name, channel.value);
    this.#categories.set(name, channel);
  }

  /** Adds numbers and times as they are, and the rest as categories. */
  addAny(name: ChannelName, channel = this.read(name)): void {
    if (isContinuous(channel)) this.addNumber(name, channel);
    else this.addCategory(name, channel);
  }

  /** Adds those of the channels that were given, as categories. */
  addGiven(...names: ChannelName[]): void {
    for (const name of names) if (this.#options[name] !== undefined) this.addCategory(name);
  }

  /** Adds a channel that is worked out for each mark. `reduce` is for one that is no aggregate. */
  addMeasure(name: ChannelName, channel: Channel, reduce: "mean" | "sum"): Expr {
    if (!channel.isAggregate) {
      this.addNumber(name, channel);
      return columnOf(name)[reduce]();
    }
    this.scales[name] = continuousScale(channel);
    return this.asNumber(name, channel);
  }

  async hasFewValues({ value }: Channel, most: number): Promise<boolean> {
    const values = tableOf(this.#source)
      .mutate({ [columnName("value")]: value })
      .ungroup();
    const areFew = async (rows: Table) =>
      (await rows
        .distinct(columnName("value"))
        .head(most + 1)
        .nrow(this.control)) <= most;
    // The first rows settle it for most columns of many values, at no cost.
    return (await areFew(values.head(10_000))) && areFew(values);
  }

  /** Where an axis has too many levels, it keeps those for which `weight` is greatest. */
  async summarizeColumns(weight: Expr = n() as Expr): Promise<void> {
    this.table = tableOf(derive(stateOf(this.table), { groups: [] }));
    await this.#measureNumbers();
    for (const [name, channel] of this.#categories) await this.#findLevels(name, channel, weight);
  }

  /** Aggregates by the categories and `keys`. Categories come back as labels. */
  async summarize(keys: Record<string, Expr>, measures: Record<string, Expr>): Promise<Summary[]> {
    if (this.rows === 0) return [];
    const own = (entries: Record<string, Expr>) =>
      Object.fromEntries(Object.entries(entries).map(([name, value]) => [`out:${name}`, value]));
    const by = [...this.categoryColumns, ...Object.keys(own(keys))];
    const summary = this.table
      .mutate(own(keys))
      .groupBy(...by)
      .summarize(own(measures));
    return this.collect(by.length > 0 ? summary.arrange(...by) : summary);
  }

  /** Rows whose columns are named "prefix:member", as marks. */
  async collect(table: Table): Promise<Summary[]> {
    return (await table.collect(this.control)).map((row) => {
      const members = Object.entries(row).map(([column, value]) => {
        const name = column.slice(column.indexOf(":") + 1) as ChannelName;
        const labels = this.#labels.get(name);
        return [name, labels ? (labels.get(value) ?? OTHER) : value];
      });
      return Object.fromEntries(members);
    });
  }

  get isOpen(): boolean {
    return this.#source.context.isOpen;
  }

  /** How many colours times how many facets. Known after `summarizeColumns`. */
  get seriesCount(): number {
    return (this.scales.color?.levels?.length || 1) * (this.scales.facet?.levels?.length || 1);
  }

  get categoryColumns(): string[] {
    return [...this.#categories.keys()].map(columnName);
  }

  /** Keeps the marks whose aggregate has a value, and notes the others. */
  withValues(marks: readonly Summary[]): Summary[] {
    const kept = marks.filter(({ value }) => Number.isFinite(value));
    if (kept.length < marks.length)
      this.notes.push(
        `${counted(marks.length - kept.length, "group")} with no finite value left out.`,
      );
    return kept;
  }

  figure(parts: Partial<Figure> & Pick<Figure, "layers">): Figure {
    return { ...this.scales, notes: this.notes, ...parts } as Figure;
  }

  #add(name: ChannelName, value: Expr): void {
    this.table = this.table.mutate({ [columnName(name)]: value });
  }

  async #measureNumbers(): Promise<void> {
    const drawable = this.#numbers.map((name) => isFiniteValue(columnOf(name)));
    const kept = drawable.length > 0 ? this.table.filter(...drawable) : this.table;
    const ends = this.#numbers.flatMap((name) => [
      [`least ${name}`, columnOf(name).min()],
      [`most ${name}`, columnOf(name).max()],
    ]);
    const measures: Record<string, Expr> = Object.fromEntries([...ends, ["rows", n()]]);
    const [found] = (await kept.summarize(measures).collect(this.control)) as Summary[];
    const all = kept === this.table ? found.rows : await this.table.nrow(this.control);
    for (const name of this.#numbers)
      this.extents[name] = [found[`least ${name}`] ?? 0, found[`most ${name}`] ?? 0];
    this.rows = found.rows;
    if (all === found.rows) return;
    this.table = kept;
    this.notes.push(
      `${counted(all - found.rows, "row")} with a missing or infinite value left out.`,
    );
  }

  async #findLevels(name: ChannelName, { title, type }: Channel, weight: Expr): Promise<void> {
    const [key, column, most] = [columnName(name), columnOf(name), MAX_LEVELS[name]];
    const isAxis = name === "x" || name === "y";
    const found = await this.table
      .groupBy(key)
      .summarize({ "out:weight": isAxis ? weight : n() })
      .mutate({ "out:levels": n() })
      .arrange(desc("out:weight"), key)
      .head(most)
      .withRowIndex("out:rank")
      .arrange(key)
      .transmute({
        text: column.asString(),
        rank: (c) => c["out:rank"],
        levels: (c) => c["out:levels"],
      })
      .collect(this.control);
    const total = Number(found[0]?.levels ?? 0);
    const lastRank = Math.max(...found.map(({ rank }) => Number(rank)));
    const isLumped = total > most && !isAxis;
    const texts = found
      .filter(({ rank }) => !isLumped || rank !== lastRank)
      .map(({ text }) => text as string | null);
    const labels = labelsFor(texts, type === "double");
    this.#labels.set(name, labels);
    this.#add(name, column.asString() as Expr);
    const levels = [...labels.values(), ...(isLumped ? [OTHER] : [])];
    this.scales[name] = { title, kind: "category", levels };
    if (total <= most) return;

    const listed = column.isIn(texts.filter((text) => text !== null));
    const isKept = listed.fillNull(texts.includes(null));
    const rest = counted(total - texts.length, "more value");
    if (isLumped) {
      const unused = `${texts.reduce((a: string, b) => (b && b.length > a.length ? b : a), "")}+`;
      this.#add(name, ifElse(isKept, column, lit(unused)) as Expr);
      this.notes.push(`${OTHER} stands for ${rest} of ${title}.`);
    } else {
      this.table = this.table.filter(isKept);
      this.notes.push(`The ${most} largest groups of ${title} are shown, and ${rest} left out.`);
    }
  }
}

/** A label for each level. No two are the same, since marks are matched to their scale by it. */
function labelsFor(texts: readonly (string | null)[], areDoubles: boolean): Map<Value, string> {
  const taken = new Set([MISSING, OTHER]);
  return new Map(
    texts.map((text) => {
      if (text === null) return [text, MISSING];
      const shown = areDoubles && Number.isFinite(+text) ? formatNumber(+text, 10) : clean(text);
      // Vega keeps groups in plain objects, where a name such as "constructor" is already there.
      let label = shown.trim() === "" ? `"${shown}"` : shown;
      while (taken.has(label) || label in Object.prototype) label += " ";
      taken.add(label);
      return [text, label];
    }),
  );
}
