import { isUtf8 } from 'node:buffer';
import { basename, extname } from 'node:path';
import { invalid } from '../../base/failure.ts';
import { bodyOf, bytesBody, hasControls } from '../bodies.ts';
import { readInput } from '../input.ts';
import type { Differences } from '../notes.ts';
import type { Body, Pair, Part } from '../plan.ts';
import { asLatin1, bytesOf } from '../shell-words.ts';
import { DATA, type Options, words } from './options.ts';

/** The types that curl gives the files of a form, by their endings. */
const FILE_TYPES = new Map(
  words(`.gif=image/gif .jpg=image/jpeg .jpeg=image/jpeg .png=image/png .svg=image/svg+xml .txt=text/plain .htm=text/html
    .html=text/html .pdf=application/pdf .xml=application/xml`).map((pair) => pair.split('=') as Pair),
);
/** A value in a field of `-F`: in quotes, or up to a semicolon. */
const WORD = String.raw`\s*(?:"((?:\\.|[^"\\])*)"[^;]*|([^;]*))`;
const CONTENT = new RegExp(`^([@<]?)${WORD}`, 's');
/** A type goes on over its own parameters, such as `charset`. */
const SETTINGS = new RegExp(
  String.raw`;\s*(?:type=\s*((?:[^;]|;(?!\s*(?:filename|headers|encoder)=))*)|(\w+=)?${WORD})`,
  'gs',
);

const wordOf = (inQuotes: string | undefined, bare = ''): string =>
  inQuotes?.replace(/\\(["\\])/g, '$1') ?? bare.trim();
const typeOf = (path = ''): string | undefined => FILE_TYPES.get(extname(path).toLowerCase());

const urlEncoded = (bytes: Buffer): string =>
  bytes
    .toString('latin1')
    .replace(/[^\w.~-]/g, (byte) =>
      byte === ' ' ? '+' : `%${Buffer.from(byte, 'latin1').toString('hex').toUpperCase()}`,
    );

/** What one option adds to a body or a query. */
export function dataOf([option, value]: Pair, options: Options): string {
  const read = (path: string): string => readInput(options.existing(path));
  if (option === 'url-query' && value.startsWith('+')) return value.slice(1);
  if (option === 'data-urlencode' || option === 'url-query') {
    const [, name = '', sign, content = value] = /^([^=]*)(=)(.*)/s.exec(value) ?? /^([^@]*)(@)(.*)/s.exec(value) ?? [];
    const encoded = options.variables.inUrl(urlEncoded(bytesOf(sign === '@' ? read(content) : content)));
    return name === '' ? encoded : `${name}=${encoded}`;
  }
  if (option === 'data-raw' || !value.startsWith('@')) return value;
  const text = read(value.slice(1));
  return option === 'data-binary' || option === 'json' ? text : text.replace(/[\r\n]/g, '');
}

function partOf([option, field]: Pair, options: Options, differences: Differences): Part {
  const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(field) ?? [];
  if (name === undefined) throw invalid(`${options.file}: a form field is not of the form name=value.`);
  if (option === 'form-string') return { name, text: value };
  const [start, sign, inQuotes, bare] = CONTENT.exec(value)!;
  let [type, filename]: (string | undefined)[] = [];
  for (const [, stated, key, ...word] of value.slice(start.length).matchAll(SETTINGS)) {
    if (stated !== undefined) type = stated.trim();
    else if (key === 'filename=') filename = wordOf(word[0], word[1]);
    else if (key === 'headers=' || key === 'encoder=')
      differences.add('Left out the own headers and encoder of the form field %s.', name);
  }
  if (sign === '') {
    return { name, text: wordOf(inQuotes, bare), type: type ?? typeOf(filename), filename };
  }
  const file = options.existing(wordOf(inQuotes, bare));
  if (sign === '<') return { name, file, type: type ?? (typeOf(file) === 'text/plain' ? undefined : typeOf(file)) };
  return { name, file, type: type ?? typeOf(filename) ?? typeOf(file), filename: filename ?? basename(file) };
}

/** The body of `-F`, or of `-d` and its like. */
export function curlBody(options: Options, type: string | undefined, differences: Differences): Body | undefined {
  const fields = options.all('form', 'form-string');
  if (fields.length > 0) {
    if (type !== undefined && !/^multipart\/form-data/i.test(type))
      differences.add('A form is sent as multipart/form-data, and not as %s.', type);
    return { kind: 'multipart', parts: fields.map((field) => partOf(field, options, differences)) };
  }
  const data = options.all(...DATA);
  if (data.length === 0 || options.has('get')) return undefined;
  const path = data.length === 1 ? /^@(.*)/s.exec(options.last('data-binary') ?? '')?.[1] : undefined;
  if (path !== undefined) return { kind: 'file', path: options.existing(path) };
  const text = data.reduce(
    (before, option, at) => before + (at === 0 || option[0] === 'json' ? '' : '&') + dataOf(option, options),
    '',
  );
  const bytes = bytesOf(text);
  if (isUtf8(bytes)) return bodyOf(bytes.toString(), type);
  // Text stays text, so that its variables work and its credentials are found.
  const isText = options.variables.has(text) || (/^\s*[{[<]|^[\w.-]+=/.test(text) && !hasControls(text));
  if (!isText) return bytesBody(bytes, options.variables, type);
  differences.add(
    'A body of %s has bytes that are not UTF-8. They are read as Latin-1, and sent as UTF-8.',
    type ?? 'text',
  );
  return bodyOf(asLatin1(text), type);
}
