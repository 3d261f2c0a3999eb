import { validateHeaderName, validateHeaderValue } from 'node:http';
import { invalid } from '../base/failure.ts';
import { suggestion } from '../base/suggest.ts';
import type { Environment } from '../options/layers.ts';
import { duration, integer, isRecord, OptionError, positiveDuration, type Reader, text } from '../options/readers.ts';

const VARIABLE = 'K6_SECRET_SOURCE_URL_';

/** The messages leave the template out, since it may hold a token. */
const template: Reader<string> = (value, path) => {
  const url = text(value, path);
  if (!url.includes('{key}')) throw new OptionError(path, 'it needs {key} where the name of the secret goes.');
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url.replaceAll('{key}', 'key')))
    throw new OptionError(path, 'expected a URL that starts with http:// or https://.');
  return url;
};

const method: Reader<string> = (value, path) => {
  if (/^[a-z]+$/i.test(text(value, path))) return String(value).toUpperCase();
  throw new OptionError(path, 'expected a method such as GET or POST.');
};

const SETTINGS = {
  urlTemplate: [template, ''],
  method: [method, 'GET'],
  responsePath: [text, ''],
  timeout: [positiveDuration, 30_000],
  requestsPerMinuteLimit: [integer(1), 300],
  requestsBurst: [integer(1), 10],
  maxRetries: [integer(0), 3],
  retryBackoff: [duration, 1000],
} satisfies Record<string, [read: Reader<unknown>, fallback: unknown]>;

export type UrlSettings = { [Name in keyof typeof SETTINGS]: ReturnType<(typeof SETTINGS)[Name][0]> } & {
  /** By their names in lower case. */
  headers: Record<string, string>;
};

/** A setting, and what messages call the place that it came from. */
type Given = [name: string, value: unknown, place: string];

const variableOf = (name: string): string => VARIABLE + name.replace(/[A-Z]/g, '_$&').toUpperCase();

function fromEnvironment(env: Environment): Given[] {
  return Object.entries(env).flatMap(([variable, value]): Given[] => {
    const name = variable.startsWith(`${VARIABLE}HEADER_`)
      ? `headers.${variable.slice(`${VARIABLE}HEADER_`.length).replaceAll('_', '-')}`
      : Object.keys(SETTINGS).find((each) => variableOf(each) === variable);
    return name === undefined || !value ? [] : [[name, value, variable]];
  });
}

function fromFile(json: unknown, path: string): Given[] {
  if (!isRecord(json)) throw invalid(`${path}: expected an object with the settings of the URL source.`);
  const { headers = {}, ...rest } = json;
  if (!isRecord(headers)) throw invalid(`${path}: headers: expected an object.`);
  const named = Object.entries(headers).map(([name, value]): [string, unknown] => [`headers.${name}`, value]);
  return [...Object.entries(rest), ...named].flatMap(([name, value]): Given[] =>
    value === null ? [] : [[name, value, `${path}: ${name}`]],
  );
}

function checkHeader(name: string, value: string, place: string): void {
  try {
    validateHeaderName(name);
    validateHeaderValue(name, value);
  } catch {
    throw invalid(`${place}: the name or the value has a character that a header cannot hold.`);
  }
}

/** Inline settings come before those of the file that `config` names, and those before variables. */
export function readUrlSettings(
  inline: [string, string][],
  env: Environment,
  readJson: (path: string) => unknown,
): UrlSettings {
  const given = [
    ...fromEnvironment(env),
    ...inline.flatMap(([name, path]) => (name === 'config' ? fromFile(readJson(path), path) : [])),
    ...inline.flatMap(([name, value]): Given[] =>
      name === 'config' ? [] : [[name, value, `--secret-source: ${name}`]],
    ),
  ];
  const values: Record<string, unknown> = Object.fromEntries(
    Object.entries(SETTINGS).map(([name, [, fallback]]) => [name, fallback]),
  );
  const headers: Record<string, string> = {};
  for (const [name, value, place] of given) {
    if (name.startsWith('headers.')) {
      const header = name.slice('headers.'.length).toLowerCase();
      checkHeader(header, String(value), place);
      headers[header] = String(value);
    } else if (!Object.hasOwn(SETTINGS, name)) {
      throw invalid(`${place}: the URL source has no such setting.${suggestion(name, Object.keys(SETTINGS))}`);
    } else {
      try {
        values[name] = SETTINGS[name as keyof typeof SETTINGS][0](value, place);
      } catch (error) {
        throw error instanceof OptionError ? invalid(error.message) : error;
      }
    }
  }
  if (values.urlTemplate === '')
    throw invalid(
      '--secret-source: the URL source needs a urlTemplate, as in url=urlTemplate=https://vault.example/{key}.',
    );
  return { ...values, headers } as UrlSettings;
}
