// Installs the browser that the tests of pages drive, unless CHROMIUM names one.
import { ensureSystemPackages } from "./system-packages.mjs";

if (!process.env.CHROMIUM)
  ensureSystemPackages([{ command: "chromium", apt: "chromium", brew: "chromium" }]);
