// Loaded on first use. Lays out the first rows of a table as a tibble does.
import stringWidth from "string-width";
import { applyNode, nameNode } from "../../expr/node.js";
import { type DataType, isNumeric, isTemporal, typeName, type Value } from "../../expr/types.js";
import { knownRows } from "../../plan/known-rows.js";
import type { Control } from "../../support/control.js";
import { escapeHtml } from "../../support/html.js";
import type { Entry } from "../arguments.js";
import type { TableState } from "../state.js";
import { mutate } from "../verbs/columns.js";
import { head } from "../verbs/rows.js";
import { collectColumns } from "./collect.js";
import { countRows } from "./summaries.js";

const MAX_CELL_WIDTH = 32;
const SIGNIFICANT_DIGITS = 6;
const GLIMPSED_ROWS = 40;

const lineWidth = (): number => process.stdout.columns || 100;
const withCommas = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ",");
const plural = (count: number, noun: string): string =>
  `${withCommas(count)} more ${noun}${count === 1 ? "" : "s"}`;

/** Control characters are escaped, so that data can neither break the layout nor drive the terminal. */
function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu, (char) => {
    const escaped = JSON.stringify(char).slice(1, -1);
    return escaped === char ? `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}` : escaped;
  });
}

function clipped(text: string, width: number): string {
  let chars = [...text.slice(0, width * 4)];
  if (text.length <= width * 4 && stringWidth(text) <= width) return text;
  while (stringWidth(chars.join("")) >= width)
    chars = chars.slice(0, Math.min(chars.length - 1, width * 2));
  return `${chars.join("")}…`;
}

const padding = (text: string, width: number): string =>
  " ".repeat(Math.max(width - stringWidth(text), 0));

function cellText(value: Value): string {
  if (typeof value === "number") {
    return String(
      Number.isInteger(value) && Math.abs(value) < 1e16
        ? value
        : Number(
            value.toPrecision(
              Math.abs(value) >= 1e5 && Math.abs(value) < 1e16
                ? Math.floor(Math.log10(Math.abs(value))) + 1
                : SIGNIFICANT_DIGITS,
            ),
          ),
    );
  }
  if (typeof value === "string") return printable(value.slice(0, 200));
  if (value === null || typeof value !== "object") return String(value);
  if (value instanceof Date) return value.toISOString().replace("T00:00:00.000Z", "");
  if (value instanceof Uint8Array)
    return `0x${Buffer.from(value.subarray(0, MAX_CELL_WIDTH)).toString("hex")}`;
  if (!Array.isArray(value))
    return `{${Object.entries(value)
      .map(([name, field]) => `${printable(name)}: ${cellText(field)}`)
      .join(", ")}}`;
  const isTable = value.some((item) => item?.constructor === Object);
  return isTable
    ? `[${withCommas(value.length)} row${value.length === 1 ? "" : "s"}]`
    : `[${value.slice(0, MAX_CELL_WIDTH).map(cellText).join(", ")}]`;
}

/** Pads numbers on the right, so that their decimal points line up. */
function alignPoints(cells: readonly string[]): string[] {
  const decimals = cells.map((cell) => /\.\d+$/.exec(cell)?.[0].length ?? 0);
  const most = decimals.reduce((a, b) => Math.max(a, b), 0);
  return cells.map((cell, i) => cell + " ".repeat(most - decimals[i]));
}

function layOutColumn(name: string, type: DataType, values: readonly Value[]): string[] {
  const shown = (value: Value) =>
    typeof value === "string" && /^$|^\s|\s$|^null$/.test(value) ? `"${value}"` : value;
  const cells = values.map((value) => clipped(cellText(shown(value)), MAX_CELL_WIDTH));
  const lines = [
    clipped(printable(name), MAX_CELL_WIDTH),
    `<${typeName(type)}>`,
    ...(type === "double" ? alignPoints(cells) : cells),
  ];
  const width = lines.reduce((widest, line) => Math.max(widest, stringWidth(line)), 0);
  return lines.map((line) =>
    isNumeric(type) ? padding(line, width) + line : line + padding(line, width),
  );
}

/** The first rows, with times as text so that they show in the session's zone, and decimals whole. */
function firstRows(state: TableState, count: number, control: Control): Promise<Value[][]> {
  const times = state.schema.entries.filter(({ column }) => isTemporal(column.type));
  const asText = times.map(
    ({ name }): Entry => [name, applyNode("cast", [nameNode(name)], { type: "string" })],
  );
  return collectColumns(mutate(head(state, count), asText), { ...control, decimal: "string" });
}

interface Preview {
  readonly values: Value[][];
  readonly shown: number;
  /** The rows of the whole table, where they are known without counting. */
  readonly total: number | undefined;
  readonly size: string;
}

async function preview(state: TableState, count: number, control: Control): Promise<Preview> {
  const values = await firstRows(state, count + 1, control);
  const fetched = values[0]?.length ?? 0;
  const total = knownRows(state.plan) ?? (fetched > count ? undefined : fetched);
  const size = `${total === undefined ? "??" : withCommas(total)} × ${withCommas(values.length)}`;
  return { values, shown: Math.min(fetched, count), total, size };
}

const groupsLine = ({ groups }: TableState): string[] =>
  groups.length > 0 ? [`# Groups: ${groups.map(printable).join(", ")}`] : [];

export async function formatTable(
  state: TableState,
  count: number,
  control: Control,
): Promise<string> {
  const { entries } = state.schema;
  const { values, shown, total, size } = await preview(state, count, control);
  const numberWidth = String(shown).length;
  let lines = ["", "", ...Array.from({ length: shown }, (_, row) => String(row + 1))].map((label) =>
    label.padStart(numberWidth),
  );
  let fitted = 0;
  for (const { name, column } of entries) {
    const cells = layOutColumn(name, column.type, values[fitted].slice(0, shown));
    if (fitted > 0 && stringWidth(lines[1]) + 1 + stringWidth(cells[1]) > lineWidth()) break;
    lines = lines.map((line, i) => `${line} ${cells[i]}`);
    fitted++;
  }
  const footer: string[] = [];
  if (total !== shown)
    footer.push(`# … with ${total === undefined ? "more rows" : plural(total - shown, "row")}`);
  if (fitted < entries.length) {
    const rest = entries
      .slice(fitted, fitted + 100)
      .map(({ name, column }) => `${printable(name)} <${typeName(column.type)}>`);
    footer.push(
      clipped(
        `# … with ${plural(entries.length - fitted, "column")}: ${rest.join(", ")}`,
        3 * lineWidth(),
      ),
    );
  }
  const title = `# A table: ${size}`;
  return [
    title,
    ...groupsLine(state),
    ...(fitted > 0 ? lines.map((line) => line.trimEnd()) : []),
    ...footer,
  ].join("\n");
}

export async function formatGlimpse(state: TableState, control: Control): Promise<string> {
  const { entries } = state.schema;
  const rows = knownRows(state.plan) ?? (await countRows(state, control));
  const values = await firstRows(state, GLIMPSED_ROWS, control);
  const labels = entries.map(({ name, column }) => [
    clipped(printable(name), MAX_CELL_WIDTH),
    `<${typeName(column.type)}>`,
  ]);
  const widths = [0, 1].map((part) =>
    labels.reduce((widest, label) => Math.max(widest, stringWidth(label[part])), 0),
  );
  const lines = entries.map(({ column }, i) => {
    const cells = values[i].map((value) =>
      column.type === "string" && value !== null ? `"${cellText(value)}"` : cellText(value),
    );
    return clipped(
      `$ ${labels[i].map((text, part) => text + padding(text, widths[part])).join(" ")} ${cells.join(", ")}`.trimEnd(),
      lineWidth(),
    );
  });
  return [
    `Rows: ${withCommas(rows)}`,
    `Columns: ${withCommas(entries.length)}`,
    ...groupsLine(state),
    ...lines,
  ].join("\n");
}

export async function formatHtml(
  state: TableState,
  count: number,
  control: Control,
): Promise<string> {
  const { entries } = state.schema;
  const { values, shown, total, size } = await preview(state, count, control);
  const line = (tag: string, textOf: (column: number) => string) => {
    const cells = entries.map(({ column }, i) => {
      const side = isNumeric(column.type) ? "right" : "left";
      return `<${tag} style="text-align:${side}">${escapeHtml(textOf(i))}</${tag}>`;
    });
    return `<tr>${cells.join("")}</tr>`;
  };
  const names = line("th", (i) => printable(entries[i].name));
  const types = line("td", (i) => `<${typeName(entries[i].column.type)}>`);
  const rows = Array.from({ length: shown }, (_, row) =>
    line("td", (i) => cellText(values[i][row])),
  );
  const caption = `A table: ${size}${total === shown ? "" : `, first ${withCommas(shown)} shown`}`;
  return `<table><caption>${caption}</caption><thead>${names}${types}</thead><tbody>${rows.join("")}</tbody></table>`;
}
