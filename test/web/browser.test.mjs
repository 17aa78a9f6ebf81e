import { expect, test } from "vitest";
import { openSession } from "../support/sessions.mjs";
import { markup, openBrowser } from "./chromium.mjs";

const browser = await openBrowser();

test.skipIf(!browser)(
  "the session page follows the session, and keeps markup as text",
  async () => {
    const sc = await openSession({ memoryLimit: 500_000_000 });
    const { url } = await sc.web();
    const page = await browser.newPage();
    const errors = [];
    page.on("pageerror", (error) => errors.push(error));
    await page.goto(url);
    expect(await page.locator("#memory").textContent()).toMatch(/ of 500\.0 MB in use/);
    expect(await page.locator("#tables").textContent()).toContain("No table is cached.");

    const [name, column, value] = ["table", "column", "v"].map(markup);
    const table = await sc.copyTo([{ [column]: value }, { [column]: "b" }], { name });
    await table.filter((c) => c[column].ne(value)).collect();
    const query = page.locator("#recent details", { hasText: "Collect" });
    await query.locator("summary").click();
    expect(await page.locator("#tables td").allTextContents()).toEqual([
      name,
      "2",
      expect.stringMatching(/B$/),
      "0 B",
    ]);
    const filter = await query.locator("tr", { hasText: "Filter" }).locator("td").allTextContents();
    expect(filter).toEqual([
      expect.stringContaining(column),
      "1",
      expect.stringMatching(/^[\d.]+ ms/),
    ]);
    expect(filter[0]).toContain(JSON.stringify(value));

    const stream = (await sc.range(1e12)).batches();
    await stream.next();
    await page.locator("#running summary", { hasText: "Stream [id]" }).waitFor();
    await stream.return();
    await page.locator("#recent summary", { hasText: "Stream [id]" }).waitFor();
    expect(await query.getAttribute("open")).toBe("");

    await sc.disconnect();
    await page.getByText("The session does not answer").waitFor();
    expect(await page.evaluate(() => [window.ran, document.images.length])).toEqual([undefined, 0]);
    expect(errors).toEqual([]);
  },
);
