// What a statement and an error are called in tags. Values are left out: they would make a series each, and may be secret.

import { Cache } from '../../base/cache.ts';
import { type DriverName, SqlError } from './driver.ts';
import { tokensOf } from './tokens.ts';

const MAX_NAME = 200;
/** A bulk insert can be megabytes long, and only its start is read. */
const MAX_READ = 4000;
const GIVEN_NAME = /^\s*(?:--|\/\*)\s*name:\s*([^\n]*?)\s*(?::\w+\s*)?(?:\*\/|\n)/;

const names = new Cache<string>(1000);

function shapeOf(text: string, driver: DriverName): string {
  let shape = '';
  for (const token of tokensOf(text, driver)) {
    const isValue = token.kind === 'literal' || token.kind === 'placeholder' || /^(true|false)$/i.test(token.text);
    if (token.kind !== 'space' && token.kind !== 'comment') shape += isValue ? '?' : token.text;
    else if (!shape.endsWith(' ')) shape += ' ';
  }
  return shape
    .replace(/(?<=[(,=<>] ?)-\?/g, '?')
    .replace(/\( ?(?:\?|null)(?: ?, ?(?:\?|null))* ?(?:\)|,? ?$)/gi, '(?)')
    .replace(/\(\?\)(?: ?, ?\(\?\))+/g, '(?)')
    .replace(/^ |[ ;,(]+$/g, '');
}

/** The name in a leading comment such as `-- name: Find user`, or else the statement with `?` for each value or list of them. */
export function statementName(text: string, driver: DriverName): string {
  const start = text.slice(0, MAX_READ);
  const key = driver + start;
  return (
    names.get(key) ?? names.remember(key, (GIVEN_NAME.exec(start)?.[1] || shapeOf(start, driver)).slice(0, MAX_NAME))
  );
}

export const errorName = (error: Error): string =>
  error instanceof SqlError
    ? `${error.code} ${error.message.replace(/['"].*['"]|['"].*|\b\d+\b/gs, '?').slice(0, MAX_NAME)}`
    : error.message;
