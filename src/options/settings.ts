import { readFileSync } from 'node:fs';
import { fileProblem, invalid } from '../base/failure.ts';
import { decodeText } from '../base/text.ts';
import type { Environment } from './layers.ts';
import { isRecord, OptionError, type Reader } from './readers.ts';

/** Reads a value that `place` gave, and fails as a bad option does. */
export function readSetting<T>(reader: Reader<T>, value: unknown, place: string): T {
  try {
    return reader(value, place);
  } catch (error) {
    throw error instanceof OptionError ? invalid(error.message) : error;
  }
}

/** An object in the config file, and how a message names it. */
export interface ConfigSection {
  place: string;
  values: Record<string, unknown>;
}

/** The variables that start with one prefix. An empty one counts as not set. */
export class Variables {
  private readonly env: Environment;
  private readonly prefix: string;

  constructor(env: Environment, prefix: string) {
    this.env = env;
    this.prefix = prefix;
  }

  text(name: string): string | undefined {
    return this.env[this.prefix + name]?.trim() || undefined;
  }

  read<T>(name: string, reader: Reader<T>): T | undefined {
    const value = this.text(name);
    return value === undefined ? undefined : readSetting(reader, value, this.prefix + name);
  }
}

export const pemFile: Reader<string> = (value, place) => {
  if (String(value).includes('-----')) throw new OptionError(place, 'expected the path of a PEM file, not its text.');
  let content: string;
  try {
    content = decodeText(readFileSync(String(value)), String(value), () => {});
  } catch (error) {
    throw new OptionError(place, `cannot read ${value}: ${fileProblem(error)}.`);
  }
  if (!content.includes('-----BEGIN ')) throw new OptionError(place, `${value} is not a PEM file.`);
  return content;
};

// The readers below may be given passwords, so their errors never quote the value.

/** An address with `scheme` in front, unless it has one of its own. */
export const httpUrl =
  (scheme = 'http'): Reader<URL> =>
  (value, place) => {
    const address = /^\w+:\/\//.test(String(value)) ? String(value) : `${scheme}://${value}`;
    const url = URL.canParse(address) ? new URL(address) : undefined;
    // A password with a bare / or # can still parse, as a port and a path.
    if (url !== undefined && /^https?:$/.test(url.protocol) && !(url.pathname + url.hash).includes('@')) return url;
    throw new OptionError(
      place,
      'expected a URL such as http://HOST:PORT/PATH. Percent-encode any / ? # or @ in a password.',
    );
  };

/** A URL without the parts that can hold credentials. */
export const shownUrl = (url: URL): string => url.origin + url.pathname.replace(/^\/$/, '');

/** Undoes percent-encoding, and leaves a lone percent sign as it is. */
export { unescape as percentDecoded } from 'node:querystring';

/** Such as `a=1,b=2`, or an object from the config file. */
export const pairs =
  (separator: string): Reader<[name: string, value: string][]> =>
  (value, place) =>
    (isRecord(value) ? Object.entries(value).map((pair) => pair.join(separator)) : String(value).split(','))
      .filter((pair) => pair.trim() !== '')
      .map((pair) => {
        const at = pair.indexOf(separator);
        if (at <= 0) throw new OptionError(place, `expected name${separator}value, with commas between the pairs.`);
        return [pair.slice(0, at).trim(), pair.slice(at + 1).trim()];
      });
