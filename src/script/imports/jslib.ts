import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** Each is a file in the package's `jslib` folder. */
const LIBRARIES = [
  ...['k6-utils', 'k6-summary', 'url', 'formdata', 'httpx', 'k6chaijs', 'k6-testing', 'papaparse', 'expect', 'totp'],
  ...['http-instrumentation-tempo', 'http-instrumentation-pyroscope'],
];

/** Any version or none, with or without the file's name. Old k6 took it without the scheme too. */
const JSLIB_URL =
  /^(?:https?:\/\/)?jslib\.k6\.io\/([\w-]+)(?:\/(?:v?\d[\w.-]*|latest))?(?:\/(?:index|\1)(?:\.min)?\.m?js)?\/?(?:[?#].*)?$/;

/** The file that stands in for a URL, if there is one. */
export function jslibFile(url: string): string | undefined {
  const name = JSLIB_URL.exec(url)?.[1];
  return name !== undefined && LIBRARIES.includes(name) ? `${name}.js` : undefined;
}

export const jslibFolder = (): string =>
  join(dirname(createRequire(import.meta.url).resolve('loadwright/package.json')), 'jslib');
