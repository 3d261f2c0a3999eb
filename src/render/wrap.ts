// A terminal breaks a long line wherever its edge is, also inside a number. These break it between words or cells first.

// biome-ignore lint/suspicious/noControlCharactersInRegex: colours take no room
const COLOUR = /\u001b\[\d+m/g;

export const lengthShown = (text: string): number => text.replace(COLOUR, '').length;

/** The places of the cells that start a new line, if the first line has `first` columns for them and later ones `later`. */
export function breaksOf(widths: readonly number[], gap: number, first: number, later: number): Set<number> {
  const breaks = new Set<number>();
  let room = first;
  for (const [index, width] of widths.entries()) {
    if (index > 0 && width > room) {
      breaks.add(index);
      room = later;
    }
    room -= width + gap;
  }
  return breaks;
}

/** Cells with `gap` spaces between them, on as many lines as `breaks` asks for. Further lines start at column `hang`. */
export const joinCells = (cells: readonly string[], gap: number, breaks: ReadonlySet<number>, hang: number): string[] =>
  cells
    .map((cell, index) => (index === 0 ? '' : breaks.has(index) ? `\n${' '.repeat(hang)}` : ' '.repeat(gap)) + cell)
    .join('')
    .split('\n')
    .map((line) => line.trimEnd());

/** Breaks the lines that are too long at spaces. */
export const wrapped = (lines: readonly string[], width = Number.POSITIVE_INFINITY): string[] =>
  lines.flatMap((line) => {
    if (line.length <= width || lengthShown(line) <= width) return line;
    const margin = line.length - line.trimStart().length;
    const [first, ...words] = line.slice(margin).split(' ');
    const cells = [' '.repeat(margin) + first, ...words];
    return joinCells(cells, 1, breaksOf(cells.map(lengthShown), 1, width, width - margin - 2), margin + 2);
  });
