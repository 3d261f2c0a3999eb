import { humanizeValue } from './values.js';

const COLORS = { faint: 2, red: 31, green: 32, cyan: 36, faintCyan: '36;2' };

/** Names come from scripts and servers, and must not steer the terminal. */
const printable = (text) => text.replace(/\p{Cc}/gu, ' ');

const widthOf = (text) => [...text.normalize('NFKC')].length;

const widest = (texts) => texts.reduce((most, text) => Math.max(most, widthOf(text ?? '')), 0);

function checkLines({ name, passes, fails }, indent, paint) {
  if (fails === 0) return paint('green', `${indent}✓ ${printable(name)}`);
  const share = Math.floor((100 * passes) / (passes + fails));
  return paint('red', `${indent}✗ ${printable(name)}\n${indent} ↳  ${share}% — ✓ ${passes} / ✗ ${fails}`);
}

function groupLines(group, indent, paint) {
  const checks = Object.values(group.checks ?? {}).map((check) => checkLines(check, indent, paint));
  const groups = Object.values(group.groups ?? {}).flatMap((child) => [
    `${indent}█ ${printable(child.name)}`,
    '',
    ...groupLines(child, `${indent}  `, paint),
  ]);
  return [...checks, ...(checks.length > 0 ? [''] : []), ...groups];
}

/** Each has a text and a colour, and in a trend a prefix. */
function cellsOf(metric, { summaryTrendStats, summaryTimeUnit }) {
  const { type, values } = metric;
  const show = (name) => humanizeValue(values[name], metric, summaryTimeUnit);
  if (type === 'trend') {
    return (summaryTrendStats ?? Object.keys(values)).map((name) => ({
      prefix: `${name}=`,
      text: name === 'count' ? String(values.count) : show(name),
      color: 'cyan',
    }));
  }
  const texts = {
    counter: [show('count'), `${show('rate')}/s`],
    gauge: [show('value'), `min=${show('min')}`, `max=${show('max')}`],
    rate: [show('rate'), `✓ ${values.passes}`, `✗ ${values.fails}`],
  };
  return (texts[type] ?? ['[no data]']).map((text, column) => ({ text, color: column === 0 ? 'cyan' : 'faintCyan' }));
}

function markOf({ thresholds }, paint) {
  if (!thresholds) return ' ';
  return Object.values(thresholds).every(({ ok }) => ok) ? paint('green', '✓') : paint('red', '✗');
}

const parentOf = (name) => name.split('{', 1)[0];

const parentsFirst = (a, b) => parentOf(a).localeCompare(parentOf(b)) || a.localeCompare(b);

function metricLines(metrics, indent, options, paint, order) {
  const rows = Object.keys(metrics)
    .sort(order)
    .map((name) => {
      const [, parent, selector] = /^([^{]*)\{(.*)\}$/s.exec(name) ?? [];
      const metric = metrics[name];
      const [inset, label] = parent in metrics ? ['  ', `{ ${selector} }`] : ['', name];
      return {
        inset,
        label: printable(label),
        metric,
        cells: cellsOf(metric, options),
        isTrend: metric.type === 'trend',
      };
    });
  const labelWidth = widest(rows.map(({ inset, label }) => inset + label)) + 3;
  const columnWidths = (isTrend) => {
    const alike = rows.filter((row) => row.isTrend === isTrend);
    const columns = alike.reduce((most, { cells }) => Math.max(most, cells.length), 0);
    return Array.from({ length: columns }, (_, column) => widest(alike.map(({ cells }) => cells[column]?.text)));
  };
  const [trendWidths, otherWidths] = [columnWidths(true), columnWidths(false)];
  return rows.map(({ inset, label, metric, cells, isTrend }) => {
    const widths = isTrend ? trendWidths : otherWidths;
    const figures = cells.map(({ prefix = '', text, color }, column) => {
      const isPadded = metric.type !== 'counter' || column === 0;
      return prefix + paint(color, text) + ' '.repeat(isPadded ? widths[column] - widthOf(text) : 0);
    });
    const dots = paint('faint', `${'.'.repeat(labelWidth - widthOf(inset + label))}:`);
    return `${indent}${inset}${markOf(metric, paint)} ${label}${dots} ${figures.join(' ')}`;
  });
}

/** The checks and metrics that `handleSummary` is given, as text. `order` compares two names of metrics. */
export function summaryText(data, given, order = parentsFirst) {
  const options = { indent: ' ', enableColors: !data.options?.noColor, ...data.options, ...given };
  const paint = (color, text) => (options.enableColors ? `\x1b[${COLORS[color]}m${text}\x1b[0m` : text);
  const checks = groupLines(data.root_group ?? {}, `${options.indent}    `, paint);
  return [...checks, ...metricLines(data.metrics, `${options.indent}  `, options, paint, order)].join('\n');
}
