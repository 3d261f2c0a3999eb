export const STYLE = `
:root { color-scheme: light dark; --page: #f6f7f9; --card: #fff; --border: #e2e5ea; --text: #1a202b; --muted: #616b7c;
  --good: #157f4a; --bad: #cc3340; --warn: #a46400; --mono: ui-monospace, Menlo, Consolas, "Liberation Mono", monospace; }
@media (prefers-color-scheme: dark) { :root { --page: #0f1218; --card: #171b23; --border: #282e3a; --text: #e5e8ee;
  --muted: #939db0; --good: #4cc38a; --bad: #f5737d; --warn: #e9b04c; } }
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body { max-width: 1240px; margin: 0 auto; padding: 20px 16px 48px; background: var(--page); color: var(--text);
  font: 14px/1.5 system-ui, -apple-system, "Segoe UI", Roboto, "Noto Sans", Arial, sans-serif; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 20px; }
h1 span { margin-left: 8px; font-size: 15px; }
h2 { margin: 18px 0 6px; font-size: 14px; }
h4 { margin: 0 0 4px; color: var(--muted); font-size: 12px; }
p, ul, pre { margin: 0; }
ul { padding: 0; list-style: none; }
nav { position: sticky; top: 0; display: flex; flex-wrap: wrap; gap: 8px 16px; align-items: center; padding: 12px 0 8px;
  background: var(--page); }
#search { flex: 1 1 260px; padding: 8px 12px; border: 1px solid var(--border); border-radius: 8px; background: var(--card);
  color: inherit; font: inherit; }
.good { color: var(--good); }
.bad { color: var(--bad); }
.muted, .name, .minor:not(.bad) { color: var(--muted); }
.problem { color: var(--warn); }
.entry { margin-top: -1px; border: 1px solid var(--border); background: var(--card); }
.failed { box-shadow: inset 3px 0 var(--bad); }
summary { display: flex; gap: 10px; padding: 6px 12px; cursor: pointer; font: 13px/1.5 var(--mono); white-space: nowrap; }
summary:hover { background: #8881; }
.method { flex: 0 0 auto; min-width: 7ch; font-weight: 600; }
.start { font-weight: 600; }
.what { flex: 1; min-width: 0; overflow: hidden; text-overflow: ellipsis; }
.cell { flex: 0 0 8ch; text-align: right; }
.inside { display: grid; grid-template-columns: minmax(0, 1fr); gap: 10px; padding: 6px 14px 14px; }
.pair { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 380px), 1fr)); gap: 12px; }
pre { max-height: 420px; padding: 8px 10px; overflow: auto; border-radius: 6px; background: var(--page);
  font: 12px/1.5 var(--mono); white-space: pre-wrap; }
pre + pre, li pre { margin-top: 6px; }
.code { white-space: pre; }
::highlight(found) { background: #ffd84d; color: #000; }
@media (max-width: 640px) { .minor { display: none; } .cell, .method { flex-basis: auto; min-width: 0; } }
`;

/** Filters the entries, marks what was found, and opens the entries if they are few. */
export const SCRIPT = `
const [search, failures, count] = ['search', 'failures', 'count'].map((id) => document.getElementById(id));
const entries = [...document.querySelectorAll('.entry')];
const wasOpen = entries.map((entry) => entry.open);
const MAX_OPENED = 5;
const MAX_MARKS = 2000;

function rangesIn(entry, pattern, room) {
  const ranges = [];
  const walker = document.createTreeWalker(entry, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    for (const match of walker.currentNode.data.matchAll(pattern)) {
      if (ranges.length >= room) return ranges;
      const range = new Range();
      range.setStart(walker.currentNode, match.index);
      range.setEnd(walker.currentNode, match.index + match[0].length);
      ranges.push(range);
    }
  }
  return ranges;
}

function reveal(ranges) {
  for (const range of ranges.reverse()) {
    const pane = range.startContainer.parentElement.closest('pre');
    if (pane) pane.scrollTop += range.getBoundingClientRect().top - pane.getBoundingClientRect().top - 60;
  }
}

function filter() {
  const query = search.value.trim();
  const pattern = new RegExp(query.replace(/[^\\w\\s\\u0080-\\uffff]/g, '\\\\$&'), 'gi');
  const matches = (entry) => (entry.parentElement.firstChild.textContent + '\\n' + entry.textContent).search(pattern) >= 0;
  for (const entry of entries) entry.hidden = (failures.checked && !entry.matches('.failed')) || !matches(entry);
  for (const section of document.querySelectorAll('section')) section.hidden = !section.querySelector('.entry:not([hidden])');
  const shown = entries.filter((entry) => !entry.hidden);
  entries.forEach((entry, index) => (entry.open = query ? !entry.hidden && shown.length <= MAX_OPENED : wasOpen[index]));
  count.textContent = shown.length === entries.length && !query ? '' : shown.length + ' of ' + entries.length;
  const ranges = [];
  if (query) for (const entry of shown) ranges.push(...rangesIn(entry, pattern, MAX_MARKS - ranges.length));
  if (globalThis.Highlight) CSS.highlights.set('found', new Highlight(...ranges));
  if (shown.length <= MAX_OPENED) reveal(ranges);
}

search.addEventListener('input', filter);
failures.addEventListener('change', filter);
addEventListener('pageshow', filter);
addEventListener('keydown', (event) => {
  if (event.key !== '/' || event.target === search) return;
  event.preventDefault();
  search.focus();
});
`;
