import { readFileSync } from 'node:fs';
import { printable, shownPath } from '../base/text.ts';

const LOG_LINES = 8;

/** The last lines of a log, and where the rest is. Nothing if it is empty. */
export function endOfLog(log: string): string[] {
  try {
    const all = readFileSync(log).subarray(-4000).toString().split(/\r?\n/);
    // A stack trace would crowd out its message.
    const lines = all.filter((line) => !/^\s+at \S|^\s*$/.test(line)).slice(-LOG_LINES);
    const path = shownPath(log).startsWith('..') ? log : shownPath(log);
    return lines.join('') === '' ? [] : [...lines.map((line) => `| ${printable(line)}`), `See ${path}`];
  } catch {
    return [];
  }
}
