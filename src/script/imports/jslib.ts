import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** Each is a file in the package's `jslib` folder. */
const LIBRARIES = [
  ...['k6-utils', 'k6-summary', 'url', 'formdata', 'httpx', 'k6chaijs', 'k6-testing', 'papaparse', 'expect', 'totp'],
  ...['http-instrumentation-tempo', 'http-instrumentation-pyroscope'],
];

/** Versions that gave other results than the newest, oldest first. `older/NAME-VERSION.js` serves all up to that one. */
const OLDER: Record<string, string[]> = {
  'k6-utils': ['1.1.0', '1.5.0'],
  'k6-summary': ['0.0.1', '0.0.3', '0.0.4'],
  'k6-testing': ['0.6.0'],
  k6chaijs: ['4.3.4.0', '4.3.4.1'],
  httpx: ['0.0.6'],
};

/** Any version or none, with or without the file's name. Old k6 took it without the scheme too. */
const JSLIB_URL =
  /^(?:https?:\/\/)?jslib\.k6\.io\/([\w-]+)(?:\/(?:v?(\d[\w.-]*)|latest))?(?:\/([\w-]+)(?:\.min)?\.m?js)?\/?(?:[?#].*)?$/;

function isUpTo(version: string, last: string): boolean {
  const parts = version.split('.').map(Number);
  const differences = last.split('.').map((part, index) => (parts[index] ?? 0) - Number(part));
  return (differences.find((difference) => difference !== 0) ?? 0) <= 0;
}

/** The file that stands in for a URL, if there is one. */
export function jslibFile(url: string): string | undefined {
  const [, name = '', version, file = 'index'] = JSLIB_URL.exec(url) ?? [];
  if (name === 'aws' && file === 'signature') return 'aws-signature.js';
  if (!LIBRARIES.includes(name) || (file !== 'index' && file !== name)) return undefined;
  const older = version && OLDER[name]?.find((last) => isUpTo(version, last));
  return older ? `older/${name}-${older}.js` : `${name}.js`;
}

export const jslibFolder = (): string =>
  join(dirname(createRequire(import.meta.url).resolve('loadwright/package.json')), 'jslib');
