import type * as Resvg from "@resvg/resvg-js";
import type * as Vega from "vega";
import type * as VegaLite from "vega-lite";
import { TindraError } from "../../support/errors.js";
import { importFromPackage, requireFromPackage } from "../../support/package.js";
import { textWidth } from "../text.js";

interface TextItem {
  readonly fontSize?: number;
  readonly fontWeight?: string | number;
  readonly limit?: number;
}

const MAX_PIXELS = 100_000_000;

/** Without a canvas, Vega takes all letters to be equally wide, and lays labels out badly. */
function measure({ fontSize = 11, fontWeight, limit }: TextItem, text: unknown): number {
  const width = textWidth(String(text ?? "")) * fontSize * (fontWeight === "bold" ? 1.15 : 1);
  return limit ? Math.min(width, limit) : width;
}

async function draw(spec: object): Promise<string> {
  const vega = (await importFromPackage("vega")) as typeof Vega;
  const { compile } = (await importFromPackage("vega-lite")) as typeof VegaLite;
  const { textMetrics } = vega as unknown as { textMetrics: { width: typeof measure } };
  const original = textMetrics.width;
  textMetrics.width = measure;
  let view: Vega.View | undefined;
  try {
    // Vega logs a failure and goes on, which would leave a chart half drawn.
    const failures: unknown[] = [];
    const logger = vega.logger(vega.Error, undefined, (_method, _level, [cause]) =>
      failures.push(cause),
    );
    const compiled = compile(structuredClone(spec) as VegaLite.TopLevelSpec, {
      logger: vega.logger(vega.None),
    });
    view = new vega.View(vega.parse(compiled.spec), { renderer: "none", logger });
    const svg = await view.toSVG();
    if (failures.length > 0) throw failures[0];
    return svg;
  } catch (cause) {
    throw new TindraError(
      "INVALID_ARGUMENT",
      `The chart could not be drawn: ${cause instanceof Error ? cause.message : cause}. If you changed its spec, check the change.`,
      { cause },
    );
  } finally {
    view?.finalize();
    textMetrics.width = original;
  }
}

let queue: Promise<unknown> = Promise.resolve();

/** Charts take turns, since the way that Vega measures text is global. */
export function renderSvg(spec: object): Promise<string> {
  const drawn = queue.then(() => draw(spec));
  queue = drawn.catch(() => {});
  return drawn;
}

export async function renderPng(svg: string, scale: number): Promise<Uint8Array> {
  const [, width, height] = (/width="([\d.]+)" height="([\d.]+)"/.exec(svg) ?? []).map(Number);
  if (!(width * height * scale * scale <= MAX_PIXELS))
    throw new TindraError(
      "LIMIT_EXCEEDED",
      `A PNG of ${Math.round(width * scale)} by ${Math.round(height * scale)} pixels is too large. Lower its scale, width or height, or save it as SVG.`,
    );
  const { renderAsync } = requireFromPackage("@resvg/resvg-js") as typeof Resvg;
  const [, font] = /font-family="([^"]*)"/.exec(svg) ?? [];
  const letter = `<svg xmlns="http://www.w3.org/2000/svg" width="16" height="16"><text y="14" font-size="14" font-family="${font}">M</text></svg>`;
  if (font && !(await renderAsync(letter)).pixels.some(Boolean))
    throw new TindraError(
      "UNSUPPORTED",
      "A PNG needs a font, and this machine has none. Install one, such as Debian's fonts-dejavu-core, or save the chart as SVG or HTML.",
    );
  return (await renderAsync(svg, { fitTo: { mode: "zoom", value: scale } })).asPng();
}
