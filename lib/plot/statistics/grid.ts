import type { Expr } from "../../expr/expr.js";
import { MILLISECONDS_PER_DAY as DAY } from "../../expr/literals.js";
import { TindraError } from "../../support/errors.js";
import { type ChannelName, columnOf } from "../channels.js";
import type { Scale } from "../figure.js";
import type { Scene } from "../scene.js";
import { counted, formatNumber } from "../text.js";

const UNITS = [
  ["day", DAY],
  ["hour", 3_600_000],
  ["minute", 60_000],
  ["second", 1000],
  ["millisecond", 1],
] as const;
const TIME_STEPS = [
  ...[1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800].map((seconds) => seconds * 1000),
  ...[1, 2, 3, 6, 12, 24, 48, 168, 336].map((hours) => hours * 3_600_000),
];
/** Keeps a value such as 0.3 out of the bin below, where division's rounding would put it. */
const FUZZ = 1e-9;

function roundStep(rough: number): number {
  const power = 10 ** Math.floor(Math.log10(rough));
  const ratio = rough / power;
  return power * (ratio < 1.42 ? 1 : ratio < 3.17 ? 2 : ratio < 7.08 ? 5 : 10);
}

function stepFor({ kind, grain = 0 }: Scale, least: number, most: number, bins: number): number {
  if (least === most)
    return grain || (kind === "time" ? 1000 : roundStep(Math.abs(least) / 10 || 1));
  // A step must be one that doubles of this size can tell apart.
  const rough = Math.max(most / bins - least / bins, Math.abs(least) * 1e-14, 1e-300);
  if (kind !== "time" || rough < 1000)
    return Math.max(roundStep(rough), kind === "time" ? 1 : 0, grain);
  const step = TIME_STEPS.find((each) => each >= rough * 0.8) ?? roundStep(rough / DAY) * DAY;
  return Math.max(step, grain);
}

/** Bins of one round width along a channel. Each holds its lower edge. */
export class Grid {
  readonly step: number;
  readonly count: number;
  /** Each row's bin, from 0. */
  readonly bin: Expr;
  /** Each bin holds one whole number, or one date. */
  readonly isExact: boolean;
  readonly #first: number;
  readonly #scale: Scale;

  constructor(scene: Scene, channel: ChannelName, bins: number, step?: number) {
    const [least, most] = scene.extents[channel] as [number, number];
    if (!Number.isFinite((most - least) * 4))
      throw new TindraError(
        "OVERFLOW",
        `${scene.where}: ${channel} runs from ${least} to ${most}, which is too wide to draw. Filter or rescale it.`,
      );
    this.#scale = scene.scales[channel] as Scale;
    this.step = step ?? stepFor(this.#scale, least, most, bins);
    this.#first = Math.floor(least / this.step + FUZZ);
    this.count = Math.floor(most / this.step + FUZZ) - this.#first + 1;
    this.isExact = this.step === this.#scale.grain;
    this.bin = columnOf(channel).div(this.step).add(FUZZ).floor().sub(this.#first).asInt() as Expr;
  }

  start(bin: number): number {
    return Number(((this.#first + bin) * this.step).toPrecision(15));
  }

  /** Where a bin is drawn. One that holds a single value is centred on it. */
  edges(bin: number): [number, number] {
    const shift = this.isExact ? this.step / 2 : 0;
    return [this.start(bin) - shift, this.start(bin + 1) - shift];
  }

  /** The values that a bin holds, for its tooltip. */
  range(bin: number): [number, number | undefined] {
    return [this.start(bin), this.isExact ? undefined : this.start(bin + 1)];
  }

  get width(): string {
    const unit = this.#scale.kind === "time" && UNITS.find(([, size]) => this.step % size === 0);
    return unit ? counted(this.step / unit[1], unit[0]) : formatNumber(this.step);
  }
}
