import { readFileSync } from 'node:fs';
import { htmlHead, htmlText } from '../../render/html.ts';
import { verdictWords } from '../../results/verdict.ts';
import { type Comparison, comparisonsOf } from './comparisons.ts';
import type { Row, Standing, SuiteReport } from './standings.ts';
import { CHARTED, FIGURES, factsOf, figureCells, marksOf, remarksOf, targetsTable, verdictLines } from './wording.ts';

/** Added to the style sheet of the other pages. */
const STYLE = `
.number{min-width:0}
.rate{width:100%;min-width:110px}
.rate svg{display:block;width:100%;height:14px;overflow:visible}
.rate rect{fill:var(--tone);opacity:.8}
.rate line{stroke:var(--text);stroke-width:1.5}
.badge{margin-left:6px}
.caption{margin:16px 0 6px;font-size:13px;color:var(--muted)}
.remarks li+li{margin-top:2px}
@media (max-width:640px){.table td.name{width:100%}}`;

/** The page is whole without it. */
const SCRIPT = "if(matchMedia('(prefers-color-scheme: dark)').matches)document.documentElement.dataset.theme='dark'";

const each = <T>(items: readonly T[], draw: (item: T, index: number) => string): string => items.map(draw).join('');
const badge = (text: string, tone: string): string => `<span class="badge ${tone}">${htmlText(text)}</span>`;

/** The figure that ranks, with a line from the slowest repeat to the fastest. */
function bar({ result, source, hasErrors }: Row, { rows, rankedBy }: Standing, isWinner: boolean): string {
  if (result === null) return '';
  const { key } = CHARTED[rankedBy];
  const all = rows.flatMap((row) => (row.result ? [row.result, ...row.result.repeats] : []));
  const top = Math.max(Number.MIN_VALUE, ...all.map((figures) => figures[key]));
  const at = (value: number): string => `${((value / top) * 100).toFixed(2)}%`;
  const tone = hasErrors ? 'bad' : source === 'stored' ? 'plain' : isWinner ? 'good' : 'live';
  const values = result.repeats.map((figures) => figures[key]);
  const range = `<line x1="${at(Math.min(...values))}" x2="${at(Math.max(...values))}" y1="7" y2="7"/>`;
  return `<svg class="${tone}" aria-hidden="true"><rect width="${at(result[key])}" height="14" rx="3"/>${range}</svg>`;
}

function tableRow(row: Row, standing: Standing): string {
  const isWinner = row.target === standing.winner;
  const marks = each(marksOf(row), (mark) => badge(mark, ['errors', 'failed'].includes(mark) ? 'bad' : 'plain'));
  const figures = each(
    figureCells(row),
    (text, column) => `<td class="number" data-title="${FIGURES[column]}">${htmlText(text)}</td>`,
  );
  return `<tr${row.source === 'fresh' ? '' : ' class="quiet"'}>
<td class="name"><b>${htmlText(row.target)}</b>${isWinner ? badge('winner', 'good') : ''}${marks}</td>
<td class="rate" data-title="">${bar(row, standing, isWinner)}</td>${figures}</tr>`;
}

function comparisonCard({ caption, table: { heading, rows } }: Comparison): string {
  const title = (text: string, column: number): string =>
    `<th${column > 0 ? ' class="number"' : ''}>${htmlText(text)}</th>`;
  const cell = (text: string, column: number): string =>
    column === 0
      ? `<td class="name"><b>${htmlText(text)}</b></td>`
      : `<td class="number" data-title="${htmlText(heading[column]!)}">${htmlText(text)}</td>`;
  return `<p class="caption">${htmlText(caption)}</p>
<div class="card table"><div class="scroll"><table>
<thead><tr>${each(heading, title)}</tr></thead>
<tbody>${each(rows, (cells) => `<tr>${each(cells, cell)}</tr>`)}</tbody>
</table></div></div>`;
}

function scenarioSection(standing: Standing): string {
  const remarks = each(remarksOf(standing), (text) => `<li>${htmlText(text)}</li>`);
  return `<section>
<header><h2>${htmlText(standing.scenario)}</h2><span class="aside">${htmlText(standing.verdict)}</span></header>
<div class="card table"><div class="scroll"><table>
<thead><tr><th>Target</th><th>${CHARTED[standing.rankedBy].title}</th>${each(FIGURES, (title) => `<th class="number">${title}</th>`)}</tr></thead>
<tbody>${each(standing.rows, (row) => tableRow(row, standing))}</tbody>
</table></div>${remarks && `<footer><ul class="remarks">${remarks}</ul></footer>`}</div>
${each(comparisonsOf(standing), comparisonCard)}
</section>`;
}

/** A page that needs no other file, and no script. */
export function reportHtml({ manifest, notes, scenarios, verdict }: SuiteReport): string {
  const style = readFileSync(new URL('./web/page.css', import.meta.url), 'utf8') + STYLE;
  const { heading, rows } = targetsTable(manifest);
  const tone = verdict.reason !== null ? 'bad' : verdict.doubts.length > 0 ? 'warn' : 'good';
  const targetCell = (text: unknown, column: number): string =>
    `<td${column === heading.length - 1 ? ' class="main"' : ''} data-title="">${htmlText(String(text))}</td>`;
  return `${htmlHead({ title: `${manifest.suite} · Loadwright`, style, script: SCRIPT })}
<body>
<script>${SCRIPT}</script>
<main>
<div class="heading"><h1>${htmlText(manifest.suite)}${badge(verdictWords(verdict), tone)}</h1>${each(factsOf(manifest), (text) => `<p>${htmlText(text)}</p>`)}</div>
${each([...(tone === 'good' ? [] : verdictLines(verdict)), ...notes], (text) => `<p class="card notice">${htmlText(text)}</p>`)}
${each(scenarios, scenarioSection)}
<section>
<header><h2>Targets</h2></header>
<div class="card table"><table>
<thead><tr>${each(heading, (title) => `<th>${title}</th>`)}</tr></thead>
<tbody>${each(rows, (cells) => `<tr>${each(cells, targetCell)}</tr>`)}</tbody>
</table></div>
</section>
</main>
</body>
</html>
`;
}
