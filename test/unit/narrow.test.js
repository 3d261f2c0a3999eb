import fc from 'fast-check';
import { expect, test } from 'vitest';
import { tableLines } from '../../src/render/document.ts';
import { COLOURED, PLAIN } from '../../src/render/style.ts';
import { lengthShown, wrapped } from '../../src/render/wrap.ts';

const words = (lines) => lines.join(' ').split(' ').filter(Boolean);

test('a table fits the window, and keeps each cell whole and in order', () => {
  const text = fc.stringMatching(/^[a-z/]{1,60}$/);
  const figure = fc.nat(1e9).map((value) => `${value / 100}ms`);
  const tables = fc
    .array(fc.boolean(), { minLength: 1, maxLength: 10 })
    .chain((kinds) =>
      fc
        .array(fc.tuple(...kinds.map((isFigure) => (isFigure ? figure : text))), { minLength: 2, maxLength: 6 })
        .map(([heading, ...rows]) => ({ heading, rows, figures: [...kinds.keys()].filter((index) => kinds[index]) })),
    );
  fc.assert(
    fc.property(tables, (table) => {
      const lines = tableLines(table, { ...PLAIN, width: 80 });
      expect(lines.filter((line) => line.length > 76)).toEqual([]);
      expect(words(lines)).toEqual([table.heading, ...table.rows].flat());
      expect(tableLines(table, PLAIN)).toHaveLength(table.rows.length + 1);
    }),
  );
});

test('text breaks between words, and colours take no room', () => {
  const line = `  ${COLOURED.red('too long')} by 123.45ms at p95`;
  expect(wrapped([line], 29)).toEqual([line]);
  expect(wrapped([line], 18).map(lengthShown)).toEqual([13, 15, 7]);
});
