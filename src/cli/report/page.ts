// The report as one HTML page that needs no other file.
import crypto from 'node:crypto';
import path from 'node:path';
import { plural, printable, shellQuote } from '../text.ts';
import { isInstalled, nameOf } from './names.ts';
import { SCRIPT, STYLE } from './page-assets.ts';
import type { Run } from './recording.ts';
import { causeCells, describeTrigger } from './styles.ts';
import { STATUS_NAMES, type ModuleRow, type Report, type Status } from './types.ts';

const ROW_HEIGHT = 20;
const AXIS_HEIGHT = 22;
const TICKS = 10;

/** Only `html` makes one, apart from the fixed style and script. Every string is escaped on its way into the page. */
interface Markup {
  markup: string;
}

type Content = string | number | Markup | Markup[];

function toMarkup(content: Content): string {
  if (Array.isArray(content)) return content.map(toMarkup).join('\n');
  if (typeof content === 'object') return content.markup;
  return printable(String(content)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function html(pieces: TemplateStringsArray, ...contents: Content[]): Markup {
  return { markup: pieces.reduce((text, piece, index) => text + toMarkup(contents[index - 1]) + piece) };
}

export function pageOf(report: Report, runs: Run[]): string {
  const { totals, notes, elapsedMs } = report;
  const title = report.command.map(shellQuote).join(' ');
  const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${crypto.hash('sha256', SCRIPT, 'base64')}'`;
  const statuses = Object.entries(STATUS_NAMES);
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Start-up of ${title}</title>
<style>${{ markup: STYLE }}</style>
<h1>Start-up of ${title}</h1>
<p class="faint">demandload ${__VERSION__}, Node ${report.node}, mode ${report.mode}, cache ${report.cache}</p>
<div class="figures">
<div><b>${totals.ms.toFixed(1)} ms</b>in modules, of ${elapsedMs.toFixed(1)} ms in all</div>
${statuses.map(([status, name]) => html`<div class="${status}"><b>${totals[status as Status]}</b>${name}</div>`)}
</div>
${notes.map((note) => html`<p class="note">${note}</p>`)}
<section>
<header><h2>Timeline</h2><label>Zoom <input id="zoom" type="range" min="0" max="8" step="0.1" value="0"></label></header>
<div id="viewport" class="scroll">${timeline(report, runs)}</div>
</section>
<section><header><h2>Why modules ran</h2></header>${causes(report)}</section>
<div class="halves">
<section><header><h2>The changes that could save most</h2></header>${suggestions(report)}</section>
<section><header><h2>${plural(report.packages.length, 'package')}</h2></header>
<div class="scroll short">${packages(report)}</div></section>
</div>
<section>
<header><h2>Modules</h2><span id="shown" class="faint" aria-live="polite"></span>
<input id="search" type="search" placeholder="Search modules and triggers" aria-label="Search">
<select id="status" aria-label="Status"><option value="">all</option>
${statuses.map(([status, name]) => html`<option value="${status}">${name}</option>`)}</select>
</header>
<div class="scroll"><table id="modules">
${head(['Status', 'Module', 'Package', 'Start ms', 'Own ms', 'Total ms', 'What made it run'], [3, 4, 5])}
<tbody>${report.modules.map(moduleRow)}</tbody>
</table></div>
</section>
<script>${{ markup: SCRIPT }}</script>
</html>
`.markup;
}

function head(titles: string[], numbers: number[]): Markup {
  const cells = titles.map(
    (title, at) => html`<th class="${numbers.includes(at) ? 'number' : ''}"><button>${title}</button></th>`,
  );
  return html`<thead><tr>${cells}</tr></thead>`;
}

function numberCells(values: (string | number)[]): Markup[] {
  return values.map((value) => html`<td class="number">${value}</td>`);
}

function moduleRow(row: ModuleRow): Markup {
  const times = [row.startMs, row.ms, row.totalMs].map((ms) => (row.startMs === null || ms === null ? '' : ms.toFixed(2)));
  return html`<tr class="${row.status}"><td class="status">${STATUS_NAMES[row.status]}</td><td class="wraps">${row.path}</td>
<td>${row.package}</td>${numberCells(times)}<td class="wraps faint">${describeTrigger(row)}</td></tr>`;
}

function packages(report: Report): Markup {
  const rows = report.packages.map(
    ({ name, ms, early, demand, never }) =>
      html`<tr><td class="wraps">${name}</td>${numberCells([ms.toFixed(2), early, demand, never])}</tr>`,
  );
  return html`<table id="packages">${head(['Package', 'Own ms', 'Early', 'On demand', 'Never'], [1, 2, 3, 4])}
<tbody>${rows}</tbody></table>`;
}

function causes(report: Report): Markup {
  const rows = causeCells(report).map(
    ([ms, modules, name]) => html`<tr><td class="wraps">${name}</td>${numberCells([ms, modules])}</tr>`,
  );
  return html`<table id="causes">${head(['Cause', 'Own ms', 'Modules'], [1, 2])}
<tbody>${rows}</tbody></table>`;
}

function suggestions(report: Report): Markup {
  if (report.suggestions.length === 0) return html`<p class="faint">None was found that saves a millisecond.</p>`;
  return html`<table>${report.suggestions.map(
    ({ ms, finding, advice }) =>
      html`<tr><td class="number">up to <b>${ms.toFixed(1)} ms</b></td>
<td class="wraps">${finding}<br><span class="faint">${advice}</span></td></tr>`,
  )}</table>`;
}

/** From the first module to the last, each bar below the one during which it ran. */
function timeline({ modules }: Report, runs: Run[]): Markup {
  const byPath = new Map(modules.map((row) => [row.path, row]));
  const from = runs[0]?.startMs ?? 0;
  const span = runs.reduce((longest, run) => Math.max(longest, run.startMs + run.totalMs - from), 0.1);
  const percent = (ms: number): string => `${((100 * ms) / span).toFixed(4)}%`;
  const magnitude = 10 ** Math.floor(Math.log10(span / TICKS));
  const step = ([1, 2, 5].find((factor) => factor * magnitude * TICKS >= span) ?? 10) * magnitude;
  const ticks = Array.from({ length: TICKS + 1 }, (_, index) => (Math.ceil(from / step) + index) * step).filter(
    (ms) => ms < from + span,
  );
  const bars = runs.flatMap((run) => {
    const row = byPath.get(nameOf(run.id));
    if (!row) return [];
    const top = AXIS_HEIGHT + run.depth * ROW_HEIGHT;
    const place = `left:${percent(run.startMs - from)};width:${percent(run.totalMs)};top:${top}px`;
    const tip = `${row.path}: ${run.totalMs.toFixed(2)} ms, ${run.ownMs.toFixed(2)} of its own; ${describeTrigger(row)}`;
    const label = isInstalled(row.file) ? `${row.package} ${path.basename(row.path)}` : row.path;
    return html`<div class="bar ${row.status}" style="${place}" title="${tip}" data-path="${row.path}">${label}</div>`;
  });
  const height = AXIS_HEIGHT + (runs.reduce((deepest, run) => Math.max(deepest, run.depth), 0) + 1) * ROW_HEIGHT + 4;
  return html`<div id="timeline" style="height:${height}px">
${ticks.map((ms) => html`<div class="tick" style="left:${percent(ms - from)}">${Number(ms.toFixed(2))} ms</div>`)}
${bars}
</div>`;
}
