import { printable } from '../base/text.ts';
import { indent, spaced } from './lines.ts';
import { markdownTable, markdownText } from './markdown.ts';
import type { Style } from './style.ts';

export type Cell = string | { text: string; tone: keyof Style };

export interface Table {
  heading: string[];
  rows: Cell[][];
  /** The columns of figures, which line up on the right. */
  figures?: number[];
}

/** Lines and tables of plain text, from which each format is written. Each format escapes the text for itself. */
export interface Section {
  title: string;
  lines?: Cell[];
  table?: Table;
}

const textOf = (cell: Cell): string => printable(typeof cell === 'string' ? cell : cell.text);
const paint = (cell: Cell, text: string, style: Style): string =>
  typeof cell === 'string' ? text : style[cell.tone](text);

const filled = (sections: readonly Section[]): Section[] =>
  sections.filter(({ lines, table }) => lines?.length || table?.rows.length);

export function tableLines({ heading, rows, figures = [] }: Table, style: Style): string[] {
  const all = [heading.map((text): Cell => ({ text, tone: 'dim' })), ...rows];
  const widths = heading.map((_, column) => all.reduce((most, row) => Math.max(most, textOf(row[column]!).length), 0));
  const layOut = (cell: Cell, column: number): string => {
    const text = textOf(cell);
    const padding = ' '.repeat(widths[column]! - text.length);
    return figures.includes(column) ? padding + paint(cell, text, style) : paint(cell, text, style) + padding;
  };
  return all.map((row) => row.map(layOut).join('  ').trimEnd());
}

export function documentText(sections: readonly Section[], style: Style): string {
  const paragraphs = filled(sections).flatMap(({ title, lines = [], table }) => [
    [`  █ ${style.bold(title.toUpperCase())}`],
    indent(
      lines.map((line) => paint(line, textOf(line), style)),
      4,
    ),
    indent(table ? tableLines(table, style) : [], 4),
  ]);
  return `\n${spaced(paragraphs).join('\n')}\n`;
}

export function documentMarkdown(sections: readonly Section[]): string {
  const escaped = (cell: Cell): string => markdownText(textOf(cell));
  const blocks = filled(sections).flatMap(({ title, lines = [], table }) => [
    `### ${title}`,
    ...lines.map(escaped),
    table
      ? markdownTable(
          table.heading.map(escaped),
          table.rows.map((row) => row.map(escaped)),
          table.figures?.[0],
        )
      : '',
  ]);
  return `${blocks.filter((block) => block !== '').join('\n\n')}\n`;
}
