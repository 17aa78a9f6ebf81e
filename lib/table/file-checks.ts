import { fileURLToPath } from "node:url";
import { check } from "../support/checks.js";

export const aPath = check<string | URL>(
  "a path or a file URL",
  (value) =>
    value instanceof URL || (typeof value === "string" && value !== "" && !value.includes("\0")),
);

export function pathText(path: string | URL): string {
  const text = String(path);
  return text.startsWith("file:///") ? fileURLToPath(text) : text;
}
