import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { plot } from "tindra";
import { describe, expect, test } from "vitest";
import { openSession, scratchFolder } from "../support/sessions.mjs";
import { markup, openBrowser } from "../web/chromium.mjs";
import { awkwardCharts } from "./awkward.mjs";

const browser = await openBrowser();
const sc = await openSession();
const folder = scratchFolder();

/** Runs in the page. Lists the texts that leave the picture, or run into another. */
function textFaults() {
  const frame = document.querySelector("svg").getBoundingClientRect();
  const texts = [...document.querySelectorAll("text")]
    .filter((text) => text.textContent && text.getAttribute("opacity") !== "0")
    .map((text) => ({
      name: text.textContent,
      box: text.getBoundingClientRect(),
      isSlanted: /rotate\(315\)/.test(text.getAttribute("transform")),
    }));
  const shared = (a, b, from, to) => Math.min(a[to], b[to]) - Math.max(a[from], b[from]);
  return texts.flatMap(({ name, box, isSlanted }, i) => {
    const isInside =
      shared(box, frame, "left", "right") > box.width - 1 &&
      shared(box, frame, "top", "bottom") > box.height - 1;
    const others = texts
      .slice(0, i)
      .filter(
        (other) =>
          !isSlanted &&
          !other.isSlanted &&
          shared(box, other.box, "left", "right") > 1 &&
          shared(box, other.box, "top", "bottom") > 3,
      );
    return [
      ...(isInside ? [] : [`clipped: ${name}`]),
      ...others.map((other) => `${name} over ${other.name}`),
    ];
  });
}

describe.skipIf(!browser)("a chart in Chromium", () => {
  test("works offline, has tooltips, and keeps markup as text", async () => {
    const [column, value, title] = ["column", "value", "title"].map(markup);
    const table = await sc.copyTo([{ [column]: value, n: 1234 }]);
    const path = join(folder, "chart.html");
    await (await plot.bar(table, { x: column, y: "n", color: column, facet: column, title })).save(
      path,
    );
    const page = await browser.newPage({ offline: true });
    const events = [];
    page.on("request", (request) => events.push(request.url()));
    page.on("pageerror", (error) => events.push(error));
    await page.goto(pathToFileURL(path).href);
    const tooltip = page.getByRole("tooltip");
    expect(await tooltip.isVisible()).toBe(false);
    await page.locator(".role-mark > path").hover();
    expect(await tooltip.textContent()).toBe(`${column}: ${value}\nn: 1,234`);
    expect(await page.title()).toBe(title);
    expect(await page.evaluate(() => [window.ran, document.images.length])).toEqual([undefined, 0]);
    expect(events).toEqual([pathToFileURL(path).href]);
  });

  test("a line has tooltips, and a table in a notebook keeps markup as text", async () => {
    const page = await browser.newPage();
    await page.setContent(
      await (await plot.line(await sc.range(100), { x: "id", y: (c) => c.id.mul(2) })).toHtml(),
    );
    await page.locator(".role-mark > [aria-label]").last().hover();
    expect(await page.getByRole("tooltip").textContent()).toBe("id: 99\nid × 2: 198");
    await page.setContent(await (await sc.copyTo([{ [markup("a")]: markup("b") }])).toHtml());
    expect(await page.locator("th, tbody td").allTextContents()).toEqual([
      markup("a"),
      markup("b"),
    ]);
  });

  test("no text is clipped or overlaps, with long labels, nulls, one row or none", async () => {
    const awkward = await awkwardCharts(sc);
    const page = await browser.newPage({ viewport: { width: 1600, height: 1200 } });
    const faults = [];
    for (const [kind, draw] of Object.entries(awkward.kinds)) {
      for (const rows of ["all", "one", "none"]) {
        await page.setContent(await (await draw(awkward[rows])).toSvg());
        faults.push(
          ...(await page.evaluate(textFaults)).map((fault) => `${kind}, ${rows}: ${fault}`),
        );
      }
    }
    expect(faults).toEqual([]);
  });
});
