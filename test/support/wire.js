import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { gunzipSync, inflateSync } from 'node:zlib';
import fc from 'fast-check';
import { loadwright } from './cli.js';
import { serve } from './servers.js';

const UNITS = [...'ab1 &=+%;,/\\"\'$`<>{}?#@!*()~:é€😀', '%41', '${'];
/** Text with what means something to a URL, a form, a shell or a script. */
export const awkward = fc.string({ unit: fc.constantFrom(...UNITS), maxLength: 8 });

/** What the scripts' variables are set to. No script may hold a value that ends in `hush`. */
export const SECRETS = { API_USER: 'ann', API_PASSWORD: 'p:w/é-hush', TOKEN: 't-0-hush', PASSWORD: 'in-a-field-hush' };

const md5 = (text) => createHash('md5').update(text).digest('hex');

function isRightDigest({ method, url, headers }) {
  const fields = [...(headers.authorization ?? '').matchAll(/(\w+)=(?:"((?:\\.|[^"\\])*)"|([^,\s]*))/g)];
  const { nc, cnonce, response } = Object.fromEntries(fields.map(([, name, quoted, bare]) => [name, quoted ?? bare]));
  const account = md5(`${SECRETS.API_USER}:shop:${SECRETS.API_PASSWORD}`);
  return response === md5(`${account}:once:${nc}:${cnonce}:auth:${md5(`${method}:${url}`)}`);
}

/** Two clients choose their own boundaries, compress in their own ways, and may escape more of a URL than they must. */
function comparable({ method, url, headers, body }, ignored) {
  const boundary = /boundary=(.*)/.exec(headers['content-type'] ?? '')?.[1] ?? 'no boundary';
  const unpack = { gzip: gunzipSync, deflate: inflateSync }[headers['content-encoding']] ?? ((bytes) => bytes);
  const unescaped = (code, hex) => {
    const character = String.fromCharCode(Number.parseInt(hex, 16));
    return /[%/?#&=+;]/.test(character) ? code.toUpperCase() : character;
  };
  const kept = Object.entries(headers)
    .filter(
      ([name, value]) => !/^(connection|content-length|expect|transfer-encoding)$/.test(name) && !ignored(name, value),
    )
    .map(([name, value]) => [name, value.replace(boundary, '').replace(/^Digest .*/, 'Digest')]);
  let bytes = body;
  try {
    bytes = unpack(body);
  } catch {
    // It differs from one that can be unpacked.
  }
  return {
    method,
    url: url.replace(/%([\da-f]{2})/gi, unescaped),
    headers: Object.fromEntries(kept),
    body: bytes.toString('latin1').replaceAll(boundary, ''),
  };
}

/**
 * A server for paths that start with the number of a case, and go on with `/digest` if they need that login. `take`
 * gives the request that was accepted for each case, less the headers that `ignored` names, and forgets them.
 */
export async function serveCases(ignored) {
  let accepted = [];
  const server = await serve((request, response) => {
    const [, number, digest] = /^\/(\d+)(\/digest)?/.exec(request.url) ?? [];
    if (digest && !isRightDigest(request))
      return response.writeHead(401, { 'www-authenticate': 'Digest realm="shop", nonce="once", qop="auth"' }).end();
    if (number) accepted[number] = comparable(request, ignored);
    response.writeHead(200, { 'content-type': 'text/html; charset=utf-8', 'content-length': 0 }).end();
  });
  const take = () => {
    const taken = accepted;
    accepted = [];
    return taken;
  };
  return { url: server.url, take };
}

/** Converts a file of a folder, and runs the script there. */
export async function replayIn(cwd, input, env) {
  const made = await loadwright(['new', '--from', join(cwd, input), 'made.js'], { cwd });
  if (made.code !== 0) throw new Error(made.stderr);
  const ran = await loadwright(['run', '--quiet', '--no-history', 'made.js'], { cwd, env: { ...SECRETS, ...env } });
  return { ...ran, report: made.stdout, script: made.read('made.js') };
}
