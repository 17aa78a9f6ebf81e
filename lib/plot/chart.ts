import { mkdir, writeFile } from "node:fs/promises";
import { dirname, extname } from "node:path";
import { fileURLToPath } from "node:url";
import { inspect } from "node:util";
import { aNumberFrom, check, checkArgument, checkOptions } from "../support/checks.js";
import { withCallerStack } from "../support/errors.js";
import { withSystemErrors } from "../support/system-errors.js";
import { pageOf } from "./output/page.js";

/**
 * For a PNG.
 *
 * @example
 * await chart.save("prices.png", { scale: 3 });
 */
export interface ImageOptions {
  /** A PNG's pixels for each of the chart's. By default 2. */
  readonly scale?: number;
}

const imageChecks = { scale: aNumberFrom(0.1, 10) };
const pathOf = (given: unknown): unknown =>
  given instanceof URL && given.protocol === "file:" ? fileURLToPath(given) : given;
const aChartPath = check<string>(
  "a path that ends in .svg, .png or .html",
  (path) =>
    typeof path === "string" && /^\.(svg|png|html)$/i.test(extname(path)) && !path.includes("\0"),
);

/**
 * A chart. It holds only what it draws, and outlives its session.
 *
 * @example
 * const chart = await plot.histogram(diamonds, { x: "price" });
 * await chart.save("prices.svg");
 */
export class Chart {
  /** Vega-Lite, with the data inline. Changes to it show in what is drawn afterwards. */
  readonly spec: Record<string, unknown>;
  /** What was left out, sampled or merged. The chart prints these too. */
  readonly notes: readonly string[];
  readonly #title: string;

  /** @internal */
  constructor(spec: Record<string, unknown>, notes: readonly string[], title: string) {
    this.spec = spec;
    this.notes = notes;
    this.#title = title;
  }

  /**
   * The chart as SVG text.
   *
   * @example
   * response.setHeader("content-type", "image/svg+xml").end(await chart.toSvg());
   */
  toSvg(): Promise<string> {
    return withCallerStack(async () => (await import("./output/render.js")).renderSvg(this.spec));
  }

  /**
   * The chart as the bytes of a PNG image.
   *
   * @example
   * const bytes = await chart.toPng({ scale: 1 });
   */
  toPng(options?: ImageOptions): Promise<Uint8Array> {
    return withCallerStack(async () => {
      const { scale = 2 } = checkOptions("toPng", options, imageChecks);
      return (await import("./output/render.js")).renderPng(await this.toSvg(), scale);
    });
  }

  /**
   * A page with tooltips, which works offline.
   *
   * @example tslab.display.html(await chart.toHtml());
   */
  toHtml(): Promise<string> {
    return withCallerStack(async () => pageOf(await this.toSvg(), this.#title));
  }

  /**
   * Writes a `.svg`, `.png` or `.html` file. It makes the folder, and replaces a file that is there.
   *
   * @example await chart.save("output/prices.html");
   */
  save(path: string | URL, options?: ImageOptions): Promise<void> {
    return withCallerStack(async () => {
      const file = checkArgument("save", "path", pathOf(path), aChartPath);
      const image = checkOptions("save", options, imageChecks);
      const format = extname(file).toLowerCase();
      const content = await (format === ".png"
        ? this.toPng(image)
        : format === ".svg"
          ? this.toSvg()
          : this.toHtml());
      await withSystemErrors("write", file, async () => {
        await mkdir(dirname(file), { recursive: true });
        await writeFile(file, content);
      });
    });
  }

  /** @internal Deno's Jupyter kernel calls it. */
  async [Symbol.for("Jupyter.display")](): Promise<Record<string, unknown>> {
    return { "image/svg+xml": await this.toSvg(), "text/plain": inspect(this) };
  }

  /** @internal IJavascript calls it, and cannot wait, so the notebook does the drawing. */
  _toMime(): Record<string, unknown> {
    return { "application/vnd.vegalite.v5+json": this.spec, "text/plain": inspect(this) };
  }

  /** @internal */
  [inspect.custom](): string {
    return `Chart ${JSON.stringify(this.#title)} (await save("chart.png") to see it)`;
  }
}
