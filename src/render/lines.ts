export const indent = (lines: readonly string[], columns: number): string[] =>
  lines.map((line) => (line === '' ? '' : ' '.repeat(columns) + line));

/** Paragraphs with an empty line between them. */
export const spaced = (paragraphs: readonly (readonly string[])[]): string[] =>
  paragraphs.filter((lines) => lines.length > 0).flatMap((lines, index) => (index === 0 ? lines : ['', ...lines]));
