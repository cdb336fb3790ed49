// The style and script of the report's page. Neither holds any data.

export const STYLE = `
:root { color-scheme: light dark; --text: #1f2328; --faint: #59636e; --line: #d8dee4; --page: #fff; --panel: #f6f8fa;
  --early: #f2b04d; --demand: #6cc4a1; --never: #c4cbd3; }
@media (prefers-color-scheme: dark) {
  :root { --text: #e6edf3; --faint: #9aa5b1; --line: #333b45; --page: #0f1419; --panel: #181f27; }
}
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body { margin: 0 auto; max-width: 1280px; padding: 24px; font: 14px/1.45 system-ui, sans-serif;
  color: var(--text); background: var(--page); }
h1 { margin: 0; font-size: 22px; overflow-wrap: anywhere; }
h2 { margin: 0; font-size: 16px; }
section { margin-top: 24px; min-width: 0; }
header { display: flex; flex-wrap: wrap; gap: 8px 16px; align-items: center; margin-bottom: 8px; }
header h2 { margin-right: auto; }
p { margin: 4px 0; }
.faint { color: var(--faint); }
.note { padding: 6px 12px; border-left: 4px solid var(--early); background: var(--panel); }
.early { --colour: var(--early); } .demand { --colour: var(--demand); } .never { --colour: var(--never); }
.figures { display: flex; flex-wrap: wrap; gap: 12px; margin: 16px 0 8px; }
.figures div { flex: 1 1 140px; padding: 10px 14px; background: var(--panel); border-top: 4px solid var(--colour, var(--faint)); }
.figures b { display: block; font-size: 24px; }
.halves { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 440px), 1fr)); gap: 0 32px; }
.scroll { overflow: auto; } .short { max-height: 260px; }
#viewport { max-height: 420px; border: 1px solid var(--line); background: var(--panel); }
#timeline { position: relative; overflow: hidden; }
.tick { position: absolute; top: 0; bottom: 0; padding: 2px 4px; border-left: 1px solid var(--line);
  color: var(--faint); font-size: 11px; white-space: nowrap; }
.bar { position: absolute; height: 19px; min-width: 1px; overflow: hidden; background: var(--colour);
  box-shadow: inset -1px 0 #0003; color: #111; font-size: 11px; line-height: 19px; text-indent: 4px;
  white-space: nowrap; cursor: pointer; }
.bar:hover { filter: brightness(1.12); }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 4px 8px; border-bottom: 1px solid var(--line); text-align: left; vertical-align: top; }
th { position: sticky; top: 0; background: var(--page); white-space: nowrap; }
th button { all: unset; cursor: pointer; } th button:focus-visible { outline: 2px solid; }
th[aria-sort=ascending]::after { content: ' \\2191'; } th[aria-sort=descending]::after { content: ' \\2193'; }
.number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap; }
.wraps { min-width: 160px; overflow-wrap: anywhere; }
#modules th:nth-child(2), #modules th:last-child { width: 30%; }
.status { white-space: nowrap; }
.status::before { content: ''; display: inline-block; width: 9px; height: 9px; margin-right: 6px;
  border-radius: 50%; background: var(--colour); }
input[type=search], select { padding: 5px 8px; font: inherit; } input[type=search] { width: min(100%, 300px); }
`;

export const SCRIPT = `
const [search, choice, shown, zoom, viewport, timeline, table] =
  ['search', 'status', 'shown', 'zoom', 'viewport', 'timeline', 'modules'].map((id) => document.getElementById(id));
const rows = [...table.tBodies[0].rows];
const texts = new Map(rows.map((row) => [row, [...row.cells].map((cell) => cell.textContent).join(' ').toLowerCase()]));

function filter() {
  const words = search.value.toLowerCase().split(/\\s+/);
  for (const row of rows) {
    row.hidden = !row.className.includes(choice.value) || !words.every((word) => texts.get(row).includes(word));
  }
  shown.textContent = rows.filter((row) => !row.hidden).length + ' of ' + rows.length;
}
search.oninput = choice.oninput = filter;
filter();

zoom.oninput = () => {
  const middle = (viewport.scrollLeft + viewport.clientWidth / 2) / timeline.offsetWidth;
  timeline.style.width = 100 * 2 ** zoom.value + '%';
  viewport.scrollLeft = middle * timeline.offsetWidth - viewport.clientWidth / 2;
};

timeline.onclick = ({ target }) => {
  if (!target.dataset.path) return;
  search.value = target.dataset.path;
  choice.value = '';
  filter();
  search.scrollIntoView({ block: 'center' });
};

for (const head of document.querySelectorAll('th')) {
  head.onclick = () => {
    const isNumber = head.className === 'number';
    const isAscending = head.ariaSort ? head.ariaSort === 'descending' : !isNumber;
    for (const other of head.parentNode.cells) other.ariaSort = null;
    head.ariaSort = isAscending ? 'ascending' : 'descending';
    const body = head.closest('table').tBodies[0];
    const text = (row) => row.cells[head.cellIndex].textContent;
    const compare = (a, b) => (isNumber ? text(a) - text(b) : text(a).localeCompare(text(b)));
    for (const row of [...body.rows].sort((a, b) => (isAscending ? compare(a, b) : compare(b, a)))) body.append(row);
  };
}
`;
