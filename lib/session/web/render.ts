import { escapeHtml } from "../../support/html.js";
import type { QueryReport, Step } from "../query-log.js";
import type { StorageEntry } from "../storage-entry.js";

export interface Snapshot {
  readonly memory: { readonly used: number; readonly limit: number } | undefined;
  readonly tables: readonly StorageEntry[];
  readonly running: readonly QueryReport[];
  readonly recent: readonly QueryReport[];
}

const MAX_INDENT = 20;

class Markup {
  constructor(readonly text: string) {}
}

type Part = Markup | string | number | readonly Part[];

function textOf(part: Part): string {
  if (part instanceof Markup) return part.text;
  return typeof part === "object" ? part.map(textOf).join("") : escapeHtml(String(part));
}

/** Escapes all that is put into it, except other markup. */
const html = (strings: TemplateStringsArray, ...parts: Part[]): Markup =>
  new Markup(String.raw({ raw: strings }, ...parts.map(textOf)));

const count = (value: number): string => value.toLocaleString("en-US");
const duration = (ms: number): string =>
  ms < 1000 ? `${ms.toFixed(1)} ms` : `${(ms / 1000).toFixed(2)} s`;

function bytes(value: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(value, 1)) / 3), 4);
  return power === 0 ? `${value} B` : `${(value / 1000 ** power).toFixed(1)} ${"kMGT"[power - 1]}B`;
}

function memory({ memory }: Snapshot): Markup {
  if (!memory) return html`<p>The engine does not report its memory.</p>`;
  const { used, limit } = memory;
  return html`<p><meter value="${used}" max="${limit}"></meter> ${bytes(used)} of ${bytes(limit)} in use</p>`;
}

function tables({ tables }: Snapshot): Markup {
  if (tables.length === 0) return html`<p>No table is cached.</p>`;
  const rows = tables.map(
    ({ name, rows, memoryBytes, diskBytes }) =>
      html`<tr><td>${name ?? html`<i>unnamed</i>`}<td>${count(rows)}<td>${bytes(memoryBytes)}<td>${bytes(diskBytes)}`,
  );
  return html`<table><thead><tr><th>Name<th>Rows<th>In memory<th>On disk<tbody>${rows}</table>`;
}

function plan(steps: readonly Step[]): Markup {
  const total = steps.reduce((sum, { milliseconds = 0 }) => sum + milliseconds, 0);
  const isTimed = steps.some(({ milliseconds }) => milliseconds !== undefined);
  const lines = steps.map(({ text, depth, rows = 0, milliseconds }) => {
    const figures =
      milliseconds === undefined
        ? ""
        : html`<td>${count(rows)}<td>${duration(milliseconds)} <meter value="${milliseconds}" max="${total}"></meter>`;
    return html`<tr><td><code>${"  ".repeat(Math.min(depth, MAX_INDENT))}${text}</code>${figures}`;
  });
  const more = isTimed ? html`<th>Rows<th>Time, over all threads` : "";
  return html`<table><thead><tr><th>Operator${more}<tbody>${lines}</table>`;
}

function query(report: QueryReport): Markup {
  const { id, title, status, progress, steps, error } = report;
  const state = progress ? `${progress.stage} ${Math.floor(progress.fraction * 100)}%` : status;
  const started = new Date(report.startedAt).toISOString().slice(11, 19);
  return html`<details id="query-${id}"><summary><span class="title">${title}</span>
<span class="${status}">${state}</span><span>${duration(report.milliseconds)}</span><span>${started} UTC</span></summary>
${error ? html`<p class="failed">${error}</p>` : ""}${steps ? plan(steps) : html`<p>There is no plan to show.</p>`}</details>`;
}

const queries = (reports: readonly QueryReport[], none: string): Part =>
  reports.length > 0 ? reports.map(query) : html`<p>${none}</p>`;

export function renderSnapshot(snapshot: Snapshot): string {
  return html`<section id="memory"><h2>Memory</h2>${memory(snapshot)}</section>
<section id="tables"><h2>Cached tables</h2>${tables(snapshot)}</section>
<section id="running"><h2>Running</h2>${queries(snapshot.running, "Nothing is running.")}</section>
<section id="recent"><h2>Recent queries</h2>${queries(snapshot.recent, "Nothing has run yet.")}</section>`
    .text;
}
