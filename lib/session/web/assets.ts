export const pageAround = (content: string): string => `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>tindra session</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="page.css">
<script type="module" src="page.js"></script>
</head>
<body>
<h1>tindra session</h1>
<p id="ended" class="failed" role="status" hidden>The session does not answer. This is its last state.</p>
<main>${content}</main>
</body>
</html>
`;

// Only sections that changed are replaced, so that text can be selected and plans stay open.
export const SCRIPT = `
const shown = new Map();
async function refresh() {
  const response = await fetch("content");
  if (!response.ok) throw new Error(response.statusText);
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  const open = [...document.querySelectorAll("details[open]")].map(({ id }) => id);
  for (const section of fresh.querySelectorAll("section")) {
    if (shown.get(section.id) === section.innerHTML) continue;
    shown.set(section.id, section.innerHTML);
    document.getElementById(section.id).replaceWith(section);
  }
  for (const id of open) document.getElementById(id)?.setAttribute("open", "");
}
for (;;) {
  document.getElementById("ended").hidden = await refresh().then(() => true, () => false);
  await new Promise((resolve) => setTimeout(resolve, 1000));
}
`;

export const STYLE = `
:root { color-scheme: light dark; font: 14px/1.5 system-ui, sans-serif; }
body { max-width: 1000px; margin: 24px auto; padding: 0 16px; }
h1 { font-size: 20px; }
h2 { font-size: 16px; margin: 24px 0 6px; }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 8px; text-align: right; white-space: nowrap; vertical-align: top; }
th:first-child, td:first-child { width: 100%; text-align: left; white-space: normal; overflow-wrap: anywhere; }
tbody tr, details { border-top: 1px solid #8884; }
code { white-space: pre-wrap; font-size: 12px; }
#memory meter { width: 240px; }
summary { display: flex; gap: 12px; padding: 4px 0; cursor: pointer; }
summary::before { content: "▸"; }
[open] > summary::before { content: "▾"; }
summary span { min-width: 90px; text-align: right; white-space: nowrap; }
summary .title { flex: 1; text-align: left; white-space: normal; overflow-wrap: anywhere; }
details > :not(summary) { margin: 0 0 12px; background: #8881; overflow-wrap: anywhere; }
.failed { color: #d55e00; }
.running { color: #0072b2; }
`;
