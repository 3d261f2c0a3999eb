import { readFileSync } from 'node:fs';
import { htmlHead, htmlText } from '../../render/html.ts';
import { verdictWords } from '../../results/verdict.ts';
import { type Row, ratesOf, type Standing, type SuiteReport } from './standings.ts';
import { FIGURES, factsOf, figureCells, marksOf, remarksOf, targetsTable, verdictLines } from './wording.ts';

/** Added to the style sheet of the other pages. */
const STYLE = `
.number{min-width:0}
.rate{width:100%;min-width:110px}
.rate svg{display:block;width:100%;height:14px;overflow:visible}
.rate rect{fill:var(--tone);opacity:.8}
.rate line{stroke:var(--text);stroke-width:1.5}
.badge{margin-left:6px}
.remarks li+li{margin-top:2px}
@media (max-width:640px){.table td.name{width:100%}}`;

/** The page is whole without it. */
const SCRIPT = "if(matchMedia('(prefers-color-scheme: dark)').matches)document.documentElement.dataset.theme='dark'";

const each = <T>(items: readonly T[], draw: (item: T, index: number) => string): string => items.map(draw).join('');
const badge = (text: string, tone: string): string => `<span class="badge ${tone}">${htmlText(text)}</span>`;

/** The rate, with a line from the slowest repeat to the fastest. */
function bar({ result, source, hasErrors }: Row, { rows }: Standing, isWinner: boolean): string {
  if (result === null) return '';
  const top = Math.max(...rows.flatMap((row) => (row.result ? [row.result.rps, ...ratesOf(row.result)] : [])));
  const at = (rate: number): string => `${((rate / top) * 100).toFixed(2)}%`;
  const tone = hasErrors ? 'bad' : source === 'stored' ? 'plain' : isWinner ? 'good' : 'live';
  const rates = ratesOf(result);
  const range = `<line x1="${at(Math.min(...rates))}" x2="${at(Math.max(...rates))}" y1="7" y2="7"/>`;
  return `<svg class="${tone}" aria-hidden="true"><rect width="${at(result.rps)}" height="14" rx="3"/>${range}</svg>`;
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

function scenarioSection(standing: Standing): string {
  const remarks = each(remarksOf(standing), (text) => `<li>${htmlText(text)}</li>`);
  return `<section>
<header><h2>${htmlText(standing.scenario)}</h2><span class="aside">${htmlText(standing.verdict)}</span></header>
<div class="card table"><div class="scroll"><table>
<thead><tr><th>Target</th><th>Throughput</th>${each(FIGURES, (title) => `<th class="number">${title}</th>`)}</tr></thead>
<tbody>${each(standing.rows, (row) => tableRow(row, standing))}</tbody>
</table></div>${remarks && `<footer><ul class="remarks">${remarks}</ul></footer>`}</div>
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
