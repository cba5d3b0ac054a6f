/** The page layout that all reports share. A page needs no JavaScript and no network access. */
import { basename } from "node:path";
import { formatList } from "../../basics/messages.js";
import { packageVersion } from "../../basics/version.js";
import type { Warning } from "../../basics/warnings.js";
import type { Origin } from "../../table/data.js";
import { html, Markup } from "./html.js";

const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #1f2328; background: #fff; max-width: 1000px; margin: 24px auto; padding: 0 16px; overflow-wrap: anywhere }
h1 { margin: 0 } h2 { font-size: 18px; margin: 24px 0 8px }
.pair { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 420px), 1fr)); gap: 0 32px }
section, figure { min-width: 0 } svg { max-width: 100%; height: auto }
figure { margin: 0 0 8px } .quiet { color: #59636e; font-size: 13px } p { margin: 4px 0 }
table { border-collapse: collapse } th, td { padding: 3px 14px 3px 0; border-bottom: 1px solid #e2e5e9; text-align: right }
th:nth-child(-n+2), td:nth-child(-n+2) { text-align: left } th, td { overflow-wrap: normal } .wide { overflow-x: auto }
.text th, .text td { text-align: left } h3 { font-size: 15px; margin: 16px 0 4px } .group { font-size: 22px; margin-top: 40px; border-top: 2px solid #e2e5e9 }
.maps { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 300px), 1fr)); gap: 0 16px } .legend > span { display: inline-block; white-space: nowrap; margin-right: 8px }
.warning { border-left: 3px solid #d97706; background: #fff8ec; padding: 6px 12px; margin: 6px 0 }
pre { background: #f6f8fa; padding: 12px; overflow: auto; max-height: 30em }`;

export interface ReportInfo {
  readonly name: string;
  readonly recipe: string;
  readonly origins: readonly Origin[];
  readonly warnings: readonly Warning[];
}

/** Renders a whole page, with the warnings between `top` and `bottom`. */
export function page({ name, recipe, origins, warnings }: ReportInfo, top: Markup, bottom: Markup = html``): string {
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>${name}</title>
<style>${new Markup(STYLE)}</style>
</head>
<body>
<h1>${name}</h1>
${top}
${section("Warnings", warnings.length === 0 ? [html`<p>None.</p>`] : warnings.map(({ code, message }) => html`<p class="warning"><b>${code}</b> ${message}</p>`))}
${bottom}
${section(
  "Sources",
  origins.map(
    ({ dataset, files, citation }) =>
      html`<p><b>${dataset}</b>: ${formatList(
        files.map((file) => basename(file)),
        12,
      )}</p><p class="quiet">${citation ?? ""}</p>`,
  ),
)}
<details><summary>Recipe</summary><pre>${recipe.slice(0, 100_000)}</pre></details>
<p class="quiet">Made by springtime-js ${packageVersion()}. Borders from Natural Earth.</p>
</body>
</html>
`.text;
}

export function section(title: string, content: readonly Markup[], note?: string): Markup {
  if (content.length === 0) return html``;
  return html`<section><h2>${title}</h2>${content}${note ? html`<p class="quiet">${note}</p>` : ""}</section>`;
}

/** The first row is the header. */
export function textTable([header = [], ...rows]: readonly (readonly string[])[]): Markup {
  const lines = rows.map((row) => html`<tr>${row.map((cell) => html`<td>${cell}</td>`)}</tr>`);
  return html`<div class="wide"><table class="text"><tr>${header.map((cell) => html`<th>${cell}</th>`)}</tr>${lines}</table></div>`;
}
