import { printable } from '../base/text.ts';
import { indent, spaced } from './lines.ts';
import { markdownTable, markdownText } from './markdown.ts';
import type { Style, Tone } from './style.ts';
import { breaksOf, joinCells, wrapped } from './wrap.ts';

export type Cell = string | { text: string; tone: Tone };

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
  /** More tables, each under a line of its own. */
  further?: { caption: string; table: Table }[];
}

export const textOf = (cell: Cell): string => printable(typeof cell === 'string' ? cell : cell.text);
const paint = (cell: Cell, text: string, style: Style): string =>
  typeof cell === 'string' ? text : style[cell.tone](text);

const filled = (sections: readonly Section[]): Section[] =>
  sections.filter(({ lines, table }) => lines?.length || table?.rows.length);

const GAP = 2;

/**
 * `margin` is how far the lines will be indented. In a window that is too narrow, the columns move closer, or a long
 * text gets a line of its own above the rest of its row. If that is not enough, each row goes on in a further line. Nothing is cut.
 */
export function tableLines({ heading, rows, figures = [] }: Table, style: Style, margin = 4): string[] {
  const all = [heading.map((text): Cell => ({ text, tone: 'dim' })), ...rows];
  const widths = heading.map((_, column) => all.reduce((most, row) => Math.max(most, textOf(row[column]!).length), 0));
  const room = (style.width ?? Number.POSITIVE_INFINITY) - margin;
  const widthWith = (gap: number): number => widths.reduce((sum, width) => sum + width + gap, -gap);
  const gap = widthWith(GAP) > room && widthWith(1) <= room ? 1 : GAP;
  const excess = widthWith(gap) - room;
  const textWidths = widths.map((width, column) => (figures.includes(column) ? 0 : width));
  const widest = textWidths.indexOf(Math.max(...textWidths));
  const start = widths.slice(0, widest).reduce((sum, width) => sum + width + GAP, 0);
  if (excess > 0 && excess <= textWidths[widest]! && (widest === 0 || start + widths[widest]! <= room))
    widths[widest]! -= excess;
  const breaks = breaksOf(widths, gap, room, room - GAP);
  const layOut = (cell: Cell, column: number): string => {
    const text = textOf(cell);
    if (text.length > widths[column]!) return `${paint(cell, text, style)}\n${' '.repeat(start + widths[column]!)}`;
    const padding = ' '.repeat(widths[column]! - text.length);
    return figures.includes(column) ? padding + paint(cell, text, style) : paint(cell, text, style) + padding;
  };
  return all.flatMap((row) =>
    joinCells(row.map(layOut), gap, breaks, GAP).filter((line, _, lines) => line !== '' || lines.length === 1),
  );
}

export function documentText(sections: readonly Section[], style: Style): string {
  const paragraphs = filled(sections).flatMap(({ title, lines = [], table, further = [] }) => [
    [`  █ ${style.bold(title.toUpperCase())}`],
    indent(
      lines.map((line) => paint(line, textOf(line), style)),
      4,
    ),
    indent(table ? tableLines(table, style) : [], 4),
    ...further.map((each) => indent([textOf(each.caption), ...tableLines(each.table, style)], 4)),
  ]);
  return `\n${wrapped(spaced(paragraphs), style.width).join('\n')}\n`;
}

export function documentMarkdown(sections: readonly Section[]): string {
  const escaped = (cell: Cell): string => markdownText(textOf(cell));
  const drawn = ({ heading, rows, figures }: Table): string =>
    markdownTable(
      heading.map(escaped),
      rows.map((row) => row.map(escaped)),
      figures?.[0],
    );
  const blocks = filled(sections).flatMap(({ title, lines = [], table, further = [] }) => [
    `### ${title}`,
    ...lines.map(escaped),
    table ? drawn(table) : '',
    ...further.flatMap((each) => [escaped(each.caption), drawn(each.table)]),
  ]);
  return `${blocks.filter((block) => block !== '').join('\n\n')}\n`;
}
