import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { convert } from '../../src/convert/index.ts';
import { folderWith } from '../support/cli.js';
import { runs } from '../support/fuzz.js';
import { CHROMIUM, newTab } from '../support/pages.js';
import { awkward, replayIn, SECRETS, serveCases } from '../support/wire.js';

const from = fc.constantFrom;
const fields = fc.array(
  fc.oneof(fc.tuple(from('a', 'b[]', '7', 'é q'), awkward), from(['password', SECRETS.PASSWORD], ['lines', 'a\nb'])),
  { minLength: 1, maxLength: 4 },
);
/** A recorder may lose these bodies. */
const LOSSY = ['bytes', 'gzip', 'upload', 'latin1 form'];
const KINDS = ['none', 'text', 'json', 'spaced json', 'params', 'own encoding', 'multipart', 'form', ...LOSSY];
const request = fc.record({
  method: from('POST', 'PUT', 'PATCH', 'DELETE', 'REPORT'),
  query: fc.oneof(
    from(''),
    awkward.map((text) => `?q=${text}`),
  ),
  kind: from(...KINDS),
  fields,
  headers: from(
    {},
    { 'X-Note': 'a, "b" \\ c' },
    { Authorization: `Bearer ${SECRETS.TOKEN}` },
    { Authorization: `Basic ${Buffer.from(`${SECRETS.API_USER}:${SECRETS.API_PASSWORD}`).toString('base64')}` },
  ),
});

/** Runs in the page. */
async function send({ url, method, kind, fields, headers }) {
  if (kind.endsWith('form')) {
    const frame = document.body.appendChild(Object.assign(document.createElement('iframe'), { name: url }));
    const acceptCharset = kind === 'form' ? 'utf-8' : 'iso-8859-1';
    const form = Object.assign(document.createElement('form'), {
      method: 'post',
      action: url,
      target: url,
      acceptCharset,
    });
    for (const [name, value] of fields) form.append(Object.assign(document.createElement('textarea'), { name, value }));
    document.body.appendChild(form).submit();
    await new Promise((resolve) => frame.addEventListener('load', resolve));
    return;
  }
  const json = JSON.stringify(Object.fromEntries(fields));
  const multipart = new FormData();
  for (const field of fields) multipart.append(...field);
  if (kind === 'upload') multipart.append('file', new File([Uint8Array.of(0, 255, 7)], 'é.bin'));
  const packed = await new Response(new Blob([json]).stream().pipeThrough(new CompressionStream('gzip'))).arrayBuffer();
  const [body, type] = {
    none: [],
    text: [`${fields.map(([, value]) => value.replace(/.*hush/, ''))}.`],
    json: [json, 'application/json'],
    'spaced json': [JSON.stringify(JSON.parse(json), null, 2), 'application/json'],
    params: [new URLSearchParams(fields)],
    'own encoding': [
      fields.map((pair) => pair.map(encodeURIComponent).join('=')).join('&'),
      'application/x-www-form-urlencoded',
    ],
    multipart: [multipart],
    upload: [multipart],
    bytes: [Uint8Array.of(8, 150, 1, 0, 255), 'application/x-protobuf'],
    gzip: [packed, 'application/json'],
  }[kind];
  const all = {
    ...headers,
    ...(type && { 'Content-Type': type }),
    ...(kind === 'gzip' && { 'Content-Encoding': 'gzip' }),
  };
  await (await fetch(url, { method: kind === 'none' && method === 'PUT' ? 'GET' : method, headers: all, body })).text();
}

test.skipIf(!CHROMIUM)('a converted recording sends what Chromium sent, or a note says what differs', async () => {
  const server = await serveCases((name) => /^(sec-|upgrade-insecure)/.test(name));
  const cases = fc.sample(request, runs(60));
  const cwd = folderWith();
  const { page } = await newTab({ recordHar: { path: join(cwd, 'recorded.har') } });
  await page.goto(server.url);
  for (const [number, each] of cases.entries()) await page.evaluate(send, { ...each, url: `/${number}${each.query}` });
  await page.context().close();
  const fromChromium = server.take();
  // A loaded machine leaves gaps between requests, which would become pauses.
  const { log } = JSON.parse(readFileSync(join(cwd, 'recorded.har'), 'utf8'));
  const entries = log.entries.map(({ request, response }) => ({ request, response }));
  writeFileSync(join(cwd, 'all.har'), JSON.stringify({ log: { entries } }));
  const { code, stderr, script } = await replayIn(cwd, 'all.har');
  const fromScript = server.take();

  for (const [number, each] of cases.entries()) {
    const [sent, replayed] = [fromChromium[number], fromScript[number]];
    expect(sent).toBeDefined();
    if (!LOSSY.includes(each.kind) || isDeepStrictEqual(replayed, sent)) {
      expect.soft(replayed, JSON.stringify(each)).toEqual(sent);
      continue;
    }
    expect.soft({ ...replayed, body: '' }, JSON.stringify(each)).toEqual({ ...sent, body: '' });
    const entry = entries.find(({ request }) => new URL(request.url).pathname === `/${number}`);
    writeFileSync(join(cwd, 'one.har'), JSON.stringify({ log: { entries: [entry] } }));
    const { notes } = await convert(join(cwd, 'one.har'), 'one.js', { hosts: [], assets: false });
    expect.soft(notes.join(), JSON.stringify(each)).toMatch(`${sent.method} /${number}`);
  }
  expect([code, stderr]).toEqual([0, '']);
  expect(script).not.toContain('hush');
});
