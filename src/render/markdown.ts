import { printable } from '../base/text.ts';

/**
 * Text that reads as itself on one line of GitHub's Markdown, also in a table: no markup, HTML, mention or link.
 * Underscores inside a word mark nothing, and stay as they are so that the file reads well unrendered.
 */
export const markdownText = (text: string): string =>
  printable(text)
    .replace(/[\\`*[\]|~#!$]|(?<![\p{L}\d])_|_(?![\p{L}\d])|^[-+]|(?<=^\d+)[.)](?= )|:(?=\/\/)|(?<=www)\./gu, '\\$&')
    .replace(/[&<>]/g, (character) => ({ '&': '&amp;', '<': '&lt;', '>': '&gt;' })[character]!)
    .replaceAll('@', '@&#8203;');

/** Text as code, for a table's cell. Only there does a backslash before a bar go away. */
export function markdownCode(text: string): string {
  const code = printable(text);
  // After a backslash, renderers disagree on whether a bar ends the cell.
  if (code === '' || code.includes('\\|')) return markdownText(text);
  const fence = '`'.repeat((code.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0) + 1);
  const space = /^[` ]|[` ]$/.test(code) ? ' ' : '';
  return fence + space + code.replaceAll('|', '\\|') + space + fence;
}

/** The cells must be Markdown already. Columns from `firstNumber` on are set to the right. Empty without rows. */
export function markdownTable(
  heading: readonly string[],
  rows: readonly (readonly string[])[],
  firstNumber = heading.length,
): string {
  if (rows.length === 0) return '';
  const rule = heading.map((_, column) => (column < firstNumber ? '---' : '---:'));
  return [heading, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
