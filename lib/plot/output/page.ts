import { escapeHtml } from "../../support/html.js";

const STYLE = `
.tindra-chart svg { max-width: 100%; height: auto; }
.tindra-chart [role=tooltip] { position: fixed; z-index: 10; max-width: 360px; padding: 6px 9px;
  border: 1px solid #ccc; border-radius: 4px; background: #fff; color: #222; font: 12px/1.5 sans-serif;
  white-space: pre-wrap; overflow-wrap: anywhere; pointer-events: none; }
.tindra-chart .role-mark > :not([aria-label]) { pointer-events: none; }`;

// A mark's description for screen readers is also its tooltip.
const SCRIPT = `
for (const chart of document.querySelectorAll(".tindra-chart")) {
  const tooltip = chart.querySelector("[role=tooltip]");
  chart.onpointerleave = () => { tooltip.hidden = true; };
  chart.onpointermove = chart.onpointerdown = ({ target, clientX, clientY }) => {
    const mark = target.closest(".role-mark > [aria-label]");
    tooltip.hidden = !mark;
    if (!mark) return;
    tooltip.textContent = mark.getAttribute("aria-label");
    tooltip.style.left = "0";
    const place = (at, size, room) => Math.max(at + size + 20 > room ? at - size - 12 : at + 12, 0) + "px";
    tooltip.style.top = place(clientY, tooltip.offsetHeight, innerHeight);
    tooltip.style.left = place(clientX, tooltip.offsetWidth, innerWidth);
  };
}`;

/** A page that needs no network, and shows the chart even where scripts are off. */
export function pageOf(svg: string, title: string): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)}</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
</head>
<body>
<div class="tindra-chart">${svg}<div role="tooltip" hidden></div></div>
<script>${SCRIPT}</script>
</body>
</html>
`;
}
