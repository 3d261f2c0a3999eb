// A number that JavaScript would write differently, such as 01234, 1.10 or an id of 64 bits, is kept as it was typed.

import { recordOf, textOf } from './plan.ts';

/** No document has such a key of its own. */
const KEY = '\0digits';
const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;

/** A string of JSON, with the colon after it if it is a name, or else a number. */
export const JSON_SCALARS = /"[^"\\]*(?:\\.[^"\\]*)*"(\s*:)?|-?\d[\d.e+-]*/gi;

export const keepsDigits = (typed: string): boolean => String(Number(typed)) === typed;

export const numeral = (typed: string): object => ({ [KEY]: typed });

/** How a number was typed, or undefined for any other value. */
export function digitsOf(value: unknown): string | undefined {
  if (typeof value === 'number') return String(value);
  return textOf(recordOf(value)[KEY]) || undefined;
}

/** Parses valid JSON. */
export const parseWithDigits = (json: string): unknown =>
  JSON.parse(
    json.replace(JSON_SCALARS, (token) =>
      token[0] === '"' || keepsDigits(token) ? token : JSON.stringify(numeral(token)),
    ),
  );

/** YAML has more ways to write a number than JSON has. */
function asJsonNumber(typed: string): string {
  const trimmed = typed.replace(/^\+?(-?)0*(?=\d)/, '$1');
  return JSON_NUMBER.test(trimmed) ? trimmed : JSON.stringify(Number(typed));
}

export const stringifyWithDigits = (value: unknown): string =>
  JSON.stringify(value ?? null).replace(/\{"\\u0000digits":"([^"]*)"\}/g, (_, typed) => asJsonNumber(typed));
