// One page with no script in it, so that it also shows where a CI service forbids scripts.
import type { Cell, Table } from '../render/document.ts';
import { htmlHead, htmlText } from '../render/html.ts';
import {
  type Chart,
  chartOf,
  findingsTable,
  leadingCharts,
  rangeOf,
  scopeOf,
  titleOf,
  toneOf,
  VERDICT_TONES,
} from './figures.ts';
import { present, runsWith } from './history.ts';
import type { Trend } from './result.ts';
import { dateOf, figure, HEADLINES, labelOf, reasonsOf, sizeOf } from './words.ts';

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [420, 190, 62, 408, 14, 160];
const MAX_CHARTS = 120;

const STYLE = `
:root{color-scheme:light dark;--page:#f6f7f9;--card:#fff;--border:#e2e5ea;--text:#1a202b;--muted:#616b7c;--cyan:#2f62d9;--green:#157f4a;--red:#cc3340;--yellow:#a46400}
@media(prefers-color-scheme:dark){:root{--page:#0f1218;--card:#171b23;--border:#282e3a;--text:#e5e8ee;--muted:#939db0;--cyan:#6f9cff;--green:#4cc38a;--red:#f5737d;--yellow:#e9b04c}}
body{max-width:1180px;margin:auto;padding:16px;background:var(--page);color:var(--text);font:14px/1.5 system-ui,sans-serif;font-variant-numeric:tabular-nums;overflow-wrap:anywhere}
header,figure,.table{margin:0;padding:12px 16px;background:var(--card);border:1px solid var(--border);border-radius:8px}
header{border-left:5px solid}header p{margin:6px 0;color:var(--text)}h1{margin:0;font-size:24px}h2{margin:24px 0 8px;font-size:16px}
header .muted,.muted,th{color:var(--muted)}.red{color:var(--red)}.yellow{color:var(--yellow)}.green{color:var(--green)}.cyan{color:var(--cyan)}
.table{overflow-x:auto}table{width:100%;border-collapse:collapse;white-space:nowrap}th,td{padding:4px 8px;text-align:left}td{border-top:1px solid var(--border)}.figure{text-align:right}
.charts{display:grid;gap:12px;grid-template-columns:repeat(auto-fill,minmax(min(340px,100%),1fr))}figcaption span{display:block}
svg{display:block;width:100%;fill:none}svg text{fill:var(--muted);font-size:12px}.grid{stroke:var(--border)}.raw{stroke:var(--muted);opacity:.45}
.level{stroke:var(--text);stroke-width:1.5}circle{fill:var(--cyan)}.alone{fill:var(--card);stroke:var(--cyan);stroke-width:1.5}.mark{stroke:currentColor;stroke-dasharray:4 3}`;

function tableHtml({ heading, rows, figures = [] }: Table): string {
  const cell = (tag: string) => (each: Cell, column: number) => {
    const [text, tone] =
      typeof each === 'string' ? [each, figures.includes(column) ? 'figure' : ''] : [each.text, each.tone];
    return `<${tag}${tone && ` class="${tone}"`}>${htmlText(text)}</${tag}>`;
  };
  const lines = [heading.map(cell('th')), ...rows.map((row) => row.map(cell('td')))];
  return `<div class="table"><table>${lines.map((cells) => `<tr>${cells.join('')}</tr>`).join('\n')}</table></div>`;
}

function chartHtml(trend: Trend, chart: Chart): string {
  const { values, adjusted, levels, findings, metric, controlled } = chart;
  const [low, high] = rangeOf([...present(values), ...present(adjusted), ...levels], metric);
  const x = (run: number): string => (LEFT + ((run + 0.5) / values.length) * (RIGHT - LEFT)).toFixed(1);
  const y = (value: number): string => (BOTTOM - ((value - low) / (high - low)) * (BOTTOM - TOP)).toFixed(1);
  const runs = runsWith(values);
  const isStep = (run: number): boolean => findings.some((each) => each.firstAfter === run && !each.gradual);
  const level = runs.map(
    (run, index) =>
      `${index === 0 ? 'M' : isStep(run) ? `H${x(run - 0.5)}V${y(levels[run]!)}L` : 'L'}${x(run)} ${y(levels[run]!)}`,
  );
  const dot = (run: number): string => {
    const usual = controlled[run] ? `, or ${figure(chart, adjusted[run]!)} on the usual runner` : '';
    const tip = [dateOf(trend, run), trend.runs[run]!.commit?.slice(0, 10), `${figure(chart, values[run]!)}${usual}`];
    const kind = controlled[run] || metric === 'error_rate' ? '' : ' class="alone"';
    return `<circle${kind} cx="${x(run)}" cy="${y(adjusted[run]!)}" r="${runs.length > 40 ? 2 : 3.5}"><title>${htmlText(tip.filter(Boolean).join(' · '))}</title></circle>`;
  };
  const parts = [
    ...[low, (low + high) / 2, high].map(
      (value) =>
        `<path class="grid" d="M${LEFT} ${y(value)}H${RIGHT}"/><text x="${LEFT - 6}" y="${y(value)}" dy="4" text-anchor="end">${figure(chart, value)}</text>`,
    ),
    `<text x="${LEFT}" y="${HEIGHT - 8}">${dateOf(trend, 0)}</text>`,
    `<text x="${RIGHT}" y="${HEIGHT - 8}" text-anchor="end">${dateOf(trend, values.length - 1)}</text>`,
    ...findings.map(
      (each) => `<path class="mark ${toneOf(each)}" d="M${x(each.firstAfter - 0.5)} ${TOP - 8}V${BOTTOM + 6}"/>`,
    ),
    `<polyline class="raw" points="${runs.map((run) => `${x(run)},${y(values[run]!)}`).join(' ')}"/>`,
    `<path class="level" d="${level.join('')}"/>`,
    ...runs.map(dot),
  ];
  const said = findings.map(
    (each) =>
      `<span class="${toneOf(each)}">${labelOf(each)} ${sizeOf(each)}, ${dateOf(trend, each.firstAfter)}</span>`,
  );
  const title = htmlText(titleOf(chart));
  return `<figure><figcaption><b>${title}</b>${said.join('')}</figcaption><svg role="img" aria-label="${title}" viewBox="0 0 ${WIDTH} ${HEIGHT}">${parts.join('')}</svg></figure>`;
}

export function trendHtml(trend: Trend): string {
  const { name, verdict, findings, notes, series } = trend;
  const leading = leadingCharts(trend, findings, MAX_CHARTS);
  const rest = series
    .map((each) => chartOf(trend, each))
    .filter((chart) => !leading.some((each) => titleOf(each) === titleOf(chart)));
  const grid = (charts: Chart[]): string =>
    `<div class="charts">${charts.map((chart) => chartHtml(trend, chart)).join('\n')}</div>`;
  const legend =
    '<p class="muted">Dots are runs with the runner taken out; a hollow one had no rival beside it. The faint line is as measured, the strong one is the level, and a dashed one marks a change.</p>';
  const sections = [
    findings.length > 0 &&
      `<h2>Changes</h2>${legend}${grid(leading)}<h2>Findings</h2>${tableHtml(findingsTable(trend, findings))}`,
    notes.length > 0 && `<h2>Notes</h2><ul>${notes.map((note) => `<li>${htmlText(note)}</li>`).join('')}</ul>`,
    rest.length > 0 &&
      `<h2>Our ${leading.length > 0 ? 'other ' : ''}figures${rest.length > MAX_CHARTS ? `, the first ${MAX_CHARTS}` : ''}</h2>${findings.length > 0 ? '' : legend}${grid(rest.slice(0, MAX_CHARTS))}`,
  ];
  return `${htmlHead({ title: `${name}: ${HEADLINES[verdict]}`, style: STYLE })}
<body>
<header class="${VERDICT_TONES[verdict]}"><h1>${HEADLINES[verdict]}</h1>
${reasonsOf(trend)
  .map((reason) => `<p>${htmlText(reason)}</p>`)
  .join('\n')}
<p class="muted">${htmlText(`${name}: ${scopeOf(trend)}`)}</p></header>
${sections.filter(Boolean).join('\n')}
</body>
</html>
`;
}
