import { readFileSync } from 'node:fs';
import { printable, shownPath } from '../base/text.ts';

const LOG_LINES = 8;

/** The last lines of a log, and where the rest is. Nothing if it is empty. */
export function endOfLog(log: string): string[] {
  try {
    const lines = readFileSync(log).subarray(-4000).toString().trimEnd().split(/\r?\n/).slice(-LOG_LINES);
    const path = shownPath(log).startsWith('..') ? log : shownPath(log);
    return lines.join('') === '' ? [] : [...lines.map((line) => `| ${printable(line)}`), `See ${path}`];
  } catch {
    return [];
  }
}
