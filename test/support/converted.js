import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { convert } from '../../src/convert/index.ts';
import { folderWith } from './cli.js';

/** Converts a text or a document, with the given files beside it. */
export const converted = (input, files, choices) =>
  convert(
    join(folderWith({ input: typeof input === 'string' ? input : JSON.stringify(input), ...files }), 'input'),
    'a.js',
    { hosts: [], assets: false, ...choices },
  );

/** The requests that a script makes, as the arguments of its calls. A variable that `env` lacks has its name as its value. */
export function callsOf({ script }, env = {}) {
  const calls = [];
  const http = new Proxy(
    {},
    {
      get:
        (_, verb) =>
        (...args) =>
          calls.push([verb, ...args]),
    },
  );
  const __ENV = new Proxy(
    {},
    { get: (_, name) => env[name] ?? (name === 'WRITES' ? 'true' : /^BASE_URL/.test(name) ? '' : name) },
  );
  const code = script.replace(/^import .*|^export (?=const)/gm, '').replace(/^export default/m, 'const main =');
  const encoding = { b64encode: btoa, b64decode: (text) => Buffer.from(text, 'base64') };
  class FormData {
    parts = [];
    append = (...part) => this.parts.push(part);
    body = () => this.parts;
  }
  runInNewContext(`${code}\n;main()`, {
    http,
    encoding,
    FormData,
    __ENV,
    check() {},
    sleep() {},
    group: (_, run) => run(),
  });
  return calls;
}

export const harOf = (...requests) => ({
  log: { entries: requests.map((request) => ({ request, response: { status: 200 } })) },
});
