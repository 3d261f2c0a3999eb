import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { test } from 'vitest';
import { folderWith, loadwright, ROOT } from '../support/cli.js';
import { serve } from '../support/servers.js';
import { systemProgram } from '../support/system.js';

const curl = systemProgram('curl');
const fixture = (name) => join(ROOT, 'test/fixtures/convert', name);
const lines = ({ requests }) => requests.map(({ method, url }) => `${method} ${url}`);

/** Converts an input, and runs the script with the given variables. */
async function replay(from, env) {
  const file = join(folderWith(), 'test.ts');
  const made = await loadwright(['new', '--from', from, file]);
  if (made.code !== 0) throw new Error(made.stderr);
  const ran = await loadwright(['run', '--quiet', '--no-history', file], { env: { BASE_URL: '', ...env } });
  return { ...ran, report: made.stdout, script: readFileSync(file, 'utf8') };
}

test.concurrent('OpenAPI 3 gives a request for each operation, with its examples and its login', async ({ expect }) => {
  const server = await serve(({ method }, response) => response.writeHead(method === 'DELETE' ? 204 : 200).end());
  const env = { BASE_URL: server.url, API_KEY: 'a&b', TOKEN: 't', WRITES: 'true' };
  expect(await replay(fixture('shop.yaml'), env)).toMatchObject({ code: 0, stderr: '' });
  expect(lines(server)).toEqual([
    'GET /products/a%2F7?fields=name&fields=name&api_key=a%26b',
    'POST /products',
    'DELETE /products/a%2F7',
  ]);
  expect(server.requests.map(({ headers }) => headers.authorization)).toEqual([undefined, 'Bearer t', 'Bearer t']);
  const product = { name: 'Crème brûlée', price: 6, since: '2025-01-31' };
  expect(JSON.parse(server.requests[1].body)).toEqual({
    ...product,
    parent: { ...product, parent: { name: product.name } },
  });
});

test.concurrent('Swagger 2 gives a script that only reads until it is told to write', async ({ expect }) => {
  const server = await serve();
  const env = { ORIGIN: server.url, API_USER: 'ann', API_PASSWORD: 'p:w' };
  const { script } = await replay(fixture('swagger.json'), env);
  expect(lines(server)).toEqual(['GET /v2/pets?tags=%C3%A9%2Cb']);
  expect(server.requests[0].headers).toMatchObject({ authorization: `Basic ${btoa('ann:p:w')}`, 'x-tenant': '3' });

  await loadwright(['run', '--no-history', '-'], { stdin: script, env: { ...env, WRITES: 'true' } });
  expect(String(server.requests[2].body)).toBe('{"name":"text","tame":true}');
  expect(String(server.requests[3].body)).toContain('name="photo"; filename="file.txt"');
});

test.concurrent('a HAR replays with fresh tokens, cookies and ids, and none of the recorded ones', async ({
  expect,
}) => {
  const answers = {
    '/': '<input type="hidden" name="csrf" value="new-csrf">',
    '/login': '{"data":{"access_token":"new-token"}}',
    '/orders': '{"id":"new order"}',
  };
  const server = await serve(({ url }, response) =>
    response.writeHead(url in answers ? 200 : 404, { 'set-cookie': 'sid=new' }).end(answers[url]),
  );
  const env = { BASE_URL: server.url, PASSWORD: 'p&w', COOKIE: 'consent=yes' };
  const { code, script, report } = await replay(fixture('journey.har'), env);
  expect(code).toBe(0);
  expect(script).not.toMatch(/recorded-|tracker|sec-ch/);
  expect(script).toContain('sleep(0.7);');
  expect(report).toContain('Left out 1 request to tracker.invalid. Choose the hosts with --host.');
  expect(lines(server)).toEqual(['GET /', 'POST /login', 'POST /orders', 'GET /orders/new%20order']);
  const [, login, order] = server.requests;
  expect(Object.fromEntries(new URLSearchParams(String(login.body)))).toEqual({
    user: 'Zoë K',
    password: 'p&w',
    csrf: 'new-csrf',
  });
  expect(login.headers.cookie.split('; ').sort()).toEqual(['consent=yes', 'sid=new']);
  expect([order.headers.authorization, String(order.body)]).toEqual(['Bearer new-token', '{"item":"crème","n":2}']);
});

test.skipIf(!curl).concurrent('curl commands send what curl sends', async ({ expect }) => {
  const server = await serve();
  const file = join(folderWith({ 'data.bin': Buffer.from([0, 255, 10]) }), 'data.bin');
  const commands = String.raw`
    curl -sS '${server.url}/a?q=\[1\]&api_key=kk-secret' -H 'X-Note: "a" \ b' -u 'ann:pw-secret' | cat
    curl ${server.url}/b -H "X-Note: $NOTE" -H 'Content-Type: application/json' \
      --data-raw $'{"text":"it\'s \u0021 \\n $\x7bx} */","__proto__":1,"password":"hunter-secret"}'
    curl -XPUT ${server.url}/c --json '{"id": 9007199254740993, "password": "hunter-secret"}'
    curl -G ${server.url}/d --data-urlencode 'q=a&é' -d n=1
    curl ${server.url}/e -d a=1 -d a=2 -d password=hunter-secret
    curl ${server.url}/f --data-binary @${file}
    curl ${server.url}/g -F 'note=é' -F 'file=@${file};type=image/png'
    curl -I ${server.url}/h -b 'sid=cookie-secret'`;
  const env = { NOTE: 'from the shell', API_KEY: 'kk-secret', API_USER: 'ann', API_PASSWORD: 'pw-secret' };
  const sent = () =>
    server.requests.splice(0).map(({ method, url, headers, body }) => {
      const boundary = /boundary=(.*)/.exec(headers['content-type'] ?? '')?.[1] ?? 'none';
      const { authorization, cookie, 'x-note': note, 'content-type': type = '' } = headers;
      const [kind, text] = [type, body.toString('latin1')].map((each) => each.replaceAll(boundary, ''));
      return { method, url: decodeURI(url), authorization, cookie, note, kind, text };
    });
  await promisify(execFile)('bash', ['-c', commands], { env: { PATH: process.env.PATH, LANG: 'C.UTF-8', ...env } });
  const fromCurl = sent();
  const from = join(folderWith({ 'curl.txt': commands }), 'curl.txt');
  const { code, stderr, script } = await replay(from, {
    ...env,
    PASSWORD: 'hunter-secret',
    COOKIE: 'sid=cookie-secret',
  });
  expect([code, stderr, fromCurl.length]).toEqual([0, '', 8]);
  expect(sent()).toEqual(fromCurl);
  expect(script).not.toContain('-secret');
});

test.skipIf(!curl).concurrent("curl's --aws-sigv4 gives the signature that curl gives", async ({ expect }) => {
  const server = await serve();
  const login = "--aws-sigv4 aws:amz:eu-west-1:sqs -u KEY:aws-secret -H 'X-Amz-Security-Token: token-secret'";
  const commands = [
    `curl ${login} '${server.url}/a/b?a=1&b=x%20y'`,
    `curl ${login} ${server.url}/c -H 'Content-Type: application/x-www-form-urlencoded' -d Action=List -d n=1`,
    `curl ${login} ${server.url}/d -H 'Content-Type: application/json' -d '{"a":"é"}'`,
  ];
  const env = { AWS_ACCESS_KEY_ID: 'KEY', AWS_SECRET_ACCESS_KEY: 'aws-secret', AMZ_SECURITY_TOKEN: 'token-secret' };
  const { code, stderr, script } = await replay(join(folderWith({ 'c.txt': commands.join('\n') }), 'c.txt'), env);
  expect([code, stderr, script.includes('-secret')]).toEqual([0, '', false]);
  const sent = server.requests.splice(0);
  const dated = commands.map((command, index) => `${command} -H 'X-Amz-Date: ${sent[index].headers['x-amz-date']}'`);
  await promisify(execFile)('bash', ['-c', dated.join('\n')], { env: { PATH: process.env.PATH } });
  const signatures = (requests) => requests.map(({ headers }) => headers.authorization);
  expect(signatures(sent)).toEqual(signatures(server.requests));
});

test.concurrent('a script whose variable is not set says so, and sends nothing', async ({ expect }) => {
  const server = await serve();
  const { code, stderr } = await replay(`curl ${server.url} -H 'Authorization: Bearer abc'`);
  expect([code, server.requests]).toEqual([107, []]);
  expect(stderr).toContain('Set the variable TOKEN, or pass -e TOKEN=...');
});

test.concurrent('an input is never overwritten by its script', async ({ expect }) => {
  const files = { 'a.txt': 'curl 127.0.0.1' };
  const { code, read } = await loadwright(['new', '-f', '--from', 'a.txt', './a.txt'], { files });
  expect([code, read('a.txt')]).toEqual([104, files['a.txt']]);
});

test.concurrent.for([
  ['plan.jmx', '<?xml version="1.0"?>\n<jmeterTestPlan/>', 'plan.jmx is a JMeter plan, and not a script.'],
  ['rec.json', '{"log":{"entries":[]}}', 'is a HAR recording, and not a script. Make a script of it: loadwright new'],
  ['a.js', 'const api = `\nopenapi: 3.0.0`;\nexport default function () {', 'a.js:3'],
])('run says what %s is', async ([name, text, message], { expect }) => {
  const { code, stderr } = await loadwright(['run', name], { files: { [name]: text } });
  expect([code > 0, stderr]).toEqual([true, expect.stringContaining(message)]);
});
