/** A place in a user's file. Lines and columns count from 1. */
export interface Place {
  file: string;
  line: number;
  column: number;
}

export const formatPlace = ({ file, line, column }: Place): string => `${file}:${line}:${column}`;

const CONTEXT_LINES = 2;
const WIDTH = 110;

/** The lines around a place, with a caret under it. */
export function codeFrame(source: string, { line, column }: Place): string {
  const lines = source.split(/\r\n|\r|\n/);
  if (lines.length > line && lines.at(-1) === '') lines.pop();
  const last = Math.min(lines.length, line + CONTEXT_LINES);
  const gutter = String(last).length;
  // Minified code has very long lines: show the stretch around the column.
  const from = column > WIDTH ? column - WIDTH / 2 : 0;
  const rows: string[] = [];
  for (let number = Math.max(1, line - CONTEXT_LINES); number <= last; number++) {
    const text = lines[number - 1]!.slice(from, from + WIDTH).replace(/[^\P{Cc}\t]/gu, '?');
    rows.push(`${number === line ? '>' : ' '} ${String(number).padStart(gutter)} | ${text}`.trimEnd());
    if (number === line)
      rows.push(`  ${' '.repeat(gutter)} | ${text.slice(0, column - 1 - from).replace(/[^\t]/g, ' ')}^`);
  }
  return rows.join('\n');
}
