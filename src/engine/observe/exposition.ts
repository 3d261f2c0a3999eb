// Prometheus's text format. A page can have a million lines, so only those of the wanted series are parsed.

import { unescapeLabel } from '../../options/observe.ts';

export interface Sample {
  /** What stands between the braces, which tells the series from others of its name. */
  key: string;
  labels: Map<string, string>;
  value: number;
}

const LINE = /^[ \t]*(?:\{(.*)\})?[ \t]*([^\s{}]+)(?:[ \t]+[-\d.e+]+)?\s*$/;
const LABEL = /[\s,]*([a-zA-Z_]\w*)\s*=\s*"((?:[^"\\]|\\.)*)"/gy;
const MAX_LINE = 16_384;
const MAX_SERIES = 20_000;

/** Calls `visit` with the rest of each line that starts with these bytes. */
function eachLine(page: Buffer, start: string, visit: (rest: number) => void): void {
  const bytes = Buffer.from(start);
  for (let at = page.indexOf(bytes); at >= 0; at = page.indexOf(bytes, at + bytes.length))
    if (at === 0 || page[at - 1] === 10) visit(at + bytes.length);
}

function restOfLine(page: Buffer, from: number): string {
  const end = page.indexOf(10, from);
  return page.toString('utf8', from, Math.min(end < 0 ? page.length : end, from + MAX_LINE));
}

/** `counter`, `gauge`, `histogram`, `summary` or `untyped`. Undefined if the page does not say. */
export function typeOf(page: Buffer, name: string): string | undefined {
  let type: string | undefined;
  eachLine(page, `# TYPE ${name} `, (rest) => {
    type ??= restOfLine(page, rest).trim();
  });
  return type;
}

/** The samples of one name that are finite numbers. Throws if there are too many. */
export function samplesOf(page: Buffer, name: string): Sample[] {
  const samples: Sample[] = [];
  eachLine(page, name, (rest) => {
    if (!'{ \t'.includes(String.fromCharCode(page[rest] ?? 0))) return;
    const [, key = '', text] = LINE.exec(restOfLine(page, rest)) ?? [];
    if (!Number.isFinite(Number(text))) return;
    if (samples.length === MAX_SERIES) throw new Error(`it has more than ${MAX_SERIES} series of ${name}`);
    const labels = new Map([...key.matchAll(LABEL)].map(([, label, value]) => [label!, unescapeLabel(value!)]));
    samples.push({ key, labels, value: Number(text) });
  });
  return samples;
}
