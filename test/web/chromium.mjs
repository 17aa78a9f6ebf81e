import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { afterAll } from "vitest";

const executablePath =
  process.env.CHROMIUM ??
  process.env.PATH.split(delimiter)
    .map((folder) => join(folder, "chromium"))
    .find(existsSync);

/** Undefined where there is no Chromium. `npm run test:browser` installs one. */
export async function openBrowser() {
  if (!executablePath) return undefined;
  const { chromium } = await import("playwright-core");
  const args = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
  ];
  const browser = await chromium.launch({ executablePath, args });
  afterAll(() => browser.close());
  return browser;
}

/** It would set `window.ran` if a page took it for markup. */
export const markup = (name) => `${name}"'\\</script><img src=x onerror="window.ran=1">&amp;`;
