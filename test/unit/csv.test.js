import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chooseDelimiter } from '../../src/base/csv/delimiter.ts';
import { LineReader } from '../../src/base/csv/lines.ts';
import { RecordReader } from '../../src/base/csv/records.ts';
import { inMemory } from '../../src/modules/bytes.ts';
import { readOptions } from '../../src/modules/csv/options.ts';
import { rowsOf } from '../../src/modules/csv/rows.ts';

function read(content, given, warnings = []) {
  const warn = (message) => warnings.push(message);
  const options = readOptions(given, warn);
  const lines = () => new LineReader(inMemory(Buffer.from(content)), 'a.csv', warn);
  const delimiter = chooseDelimiter(lines, options.delimiter, options.fromLine, warn);
  return [...rowsOf(new RecordReader(lines(), delimiter), options, warn)];
}

test('any table comes back as it was written, and as csv-parse reads it', () => {
  const piece = fc.constantFrom('a', 'é', '😀', ' ', '"', ',', ';', '\n', 'x'.repeat(1361));
  const field = fc.array(piece, { maxLength: 6 }).map((pieces) => pieces.join(''));
  const table = fc.array(
    fc.tuple(
      field.map((text) => `k${text}`),
      field,
      field,
    ),
    { maxLength: 12 },
  );
  fc.assert(
    fc.property(
      table,
      fc.constantFrom(',', ';', '\t'),
      fc.constantFrom('\n', '\r\n', '\r'),
      fc.boolean(),
      (rows, delimiter, newline, ended) => {
        const quote = (text) => (/[",;\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
        const text = rows.map((row) => row.map(quote).join(delimiter)).join('\n') + (ended ? '\n' : '');
        expect(parse(text, { delimiter, skip_empty_lines: true })).toEqual(rows);
        expect(read(text.replaceAll('\n', newline))).toEqual(rows);
      },
    ),
  );
});

test('a CRLF may lie across the edge of the window', () => {
  const long = 'x'.repeat(4092);
  expect(read(`a,"${long}\r\ny"\r\n`)).toEqual([['a', `${long}\ny`]]);
});

test.each([
  ['a byte-order mark', '\ufeff"name",price\nZoë,"1,5"\n'],
  ['semicolons and decimal commas', 'name;price\r\nZoë;1,5\r\n'],
  ['tabs', 'name\tprice\nZoë\t1,5'],
  ['a sep line', '\ufeffsep=|\r\nname|price\r\nZoë|1,5\r\n'],
  ['empty rows and columns', '\nname;price;;\n;;;\nZoë;1,5;;\n;;;\n \n\x1a'],
])('a file with %s reads like a clean one', (_, text) => {
  const warnings = [];
  expect(read(text, { asObjects: true }, warnings)).toEqual([{ name: 'Zoë', price: '1,5' }]);
  expect(warnings).toEqual([]);
});

test('rows are counted from 0, and toLine is the last one', () => {
  const text = 'h\n1\n2\n3\n4\n';
  expect(read(text, { skipFirstLine: true, toLine: 2 })).toEqual([['1'], ['2']]);
  expect(read(text, { skipFirstLine: true, fromLine: 3 })).toEqual([['3'], ['4']]);
  expect(read('Report\na;b\n1;2', { fromLine: 2 })).toEqual([['1', '2']]);
});

test('what cannot be told is not guessed silently', () => {
  const warnings = [];
  read('1,5;2\n3,5;4', {}, warnings);
  read('a;b\n1;2', { delimiter: ',', header: true }, warnings);
  read(Buffer.from('a,b\nZoë,1', 'latin1'), {}, warnings);
  read('a,a, b\n1,2,3', { asObjects: true }, warnings);
  read('Title,\na,b', { asObjects: true }, warnings);
  expect([...new Set(warnings)].join('\n')).toMatch(
    /could be "," or ";".*"header" is unknown.*seems to be ";".*a.csv:2: this is not UTF-8.*two columns.*" b" begins.*a title/s,
  );
});

test.each([
  ['a;b\n1;2\n\n3\n', {}, 'a.csv:4: this row has 1 field, but line 1 has 2.'],
  ['a,b\n1,"2\n3,4\n', {}, 'a.csv:2: a quote is opened here and never closed.'],
  ['a,b\n"1"x,2\n', {}, 'a.csv:2: field 1 goes on after its closing quote.'],
  ['', { asObjects: true }, 'needs a header'],
  ['a', { asObjects: true, skipFirstLine: true }, 'cannot go with'],
  ['a', { delimiter: '::' }, 'one character'],
  ['a', { fromLine: -1 }, 'whole number'],
])('%j with %j is refused', (text, options, message) => {
  expect(() => read(text, options)).toThrow(message);
});
