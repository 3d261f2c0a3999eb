import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { holdsSecret } from '../../src/convert/secret-names.ts';
import { callsOf, converted, harOf } from '../support/converted.js';

test.each([
  'curl --aws-sigv4 goog:goog:eu-west-1:s3 -u KEY:hush -H "x-amz-security-token: hush" h',
  'curl --negotiate http://ann:hush@h',
  'curl --anyauth -u ann:hush h',
  'curl -x proxy.test -U ann:hush -H "Proxy-Authorization: Basic hush" h',
])('%s keeps no credential, and says so', async (command) => {
  const conversion = await converted(command);
  expect([callsOf(conversion), conversion.inputs]).toEqual([[['get', 'http://h']], []]);
  expect(conversion.notes.join()).toMatch(/curl's --(aws-sigv4|negotiate|anyauth|proxy)/);
});

test('once BASE_URL is set, a second host must be set too', async () => {
  const conversion = await converted('curl --digest -u a:b http://one/a\ncurl -X DELETE http://two/b');
  const urls = (env) => callsOf(conversion, env).map(([, url]) => url.replace(/\/\/.*@/, '//'));
  expect(urls({})).toEqual(['http://one/a', 'http://two/b']);
  expect(() => urls({ BASE_URL: 'http://x' })).toThrow('set BASE_URL_2 too. It stands for http://two');
  expect(urls({ BASE_URL: 'http://x', BASE_URL_2: 'http://y' })).toEqual(['http://x/a', 'http://y/b']);
});

test("curl's redirects, time limit and addresses are kept", async () => {
  const conversion = await converted('curl h/a/../b --next -L -m 2.5 --path-as-is h/../c --resolve h:80:127.0.0.2');
  expect(callsOf(conversion)).toEqual([
    ['get', 'http://h/b', { redirects: 0 }],
    ['get', 'http://h/../c', { timeout: '2.5s' }],
  ]);
  expect(conversion.script).toContain("hosts: { 'h:80': '127.0.0.2:80' }");
  await expect(converted('curl h --connect-to h:80:other:81')).rejects.toThrow('from a name to an IP address');
  await expect(converted('curl h --unix-socket a.sock')).rejects.toThrow('--unix-socket cannot be converted');
});

test('a body that is sent as typed changes only in its secrets', async () => {
  const bodyOf = async (words) => callsOf(await converted(`curl h ${words}`), { PIN: '12', PASSWORD: 'a"&' })[0][2];
  expect(await bodyOf(`--json '{"n": 1.10, "pin": 1, "7": 1, "password": "x", "y": "x"}'`)).toBe(
    '{"n": 1.10, "pin": 12, "7": 1, "password": "a\\"&", "y": "x"}',
  );
  expect(await bodyOf("-d 'to=a@b&password=two words&flag'")).toBe('to=a@b&password=a%22%26&flag');
});

test.each([
  ['max_output_tokens', '256', false],
  ['signature_color', 'blue', false],
  ['sort_key', 'created_at', false],
  ['ReportingCodeName', 'Sales', false],
  ['password_required', 'yes', false],
  ['pin', 'true', false],
  ['auth_flow', 'native', false],
  ['stripe_key', 'hush', true],
  ['password_confirmation', 'hush', true],
  ['secret_answer', 'blue', true],
  ['JSESSIONID', 'A1B2C3', true],
  ['session_id', 'hush', true],
  ['tokens', 'hush', true],
  ['auth_blob', 'x9Fq77Lm', true],
])('in a recording, %s with %s is a secret: %s', (name, value, expected) => {
  expect(holdsSecret(name, value, false)).toBe(expected);
});

const posted = (headers, postData) => ({
  method: 'POST',
  url: 'http://h/a',
  headers: Object.entries(headers).map(([name, value]) => ({ name, value })),
  postData,
});
const inBase64 = (bytes) => ({ encoding: 'base64', text: Buffer.from(bytes, 'latin1').toString('base64') });
const FORM = { 'Content-Type': 'application/x-www-form-urlencoded' };
const part = (head, data) => `--b\r\nContent-Disposition: form-data; ${head}\r\n\r\n${data}\r\n`;

test.each([
  ['base64', {}, inBase64('\x08\x96\x01'), Buffer.of(8, 150, 1)],
  ['Latin-1', { 'Content-Length': '3' }, { text: '\x08\x96\x01' }, Buffer.of(8, 150, 1)],
  ['decoded fields', FORM, { params: [{ name: 'a', value: '%41' }] }, { a: '%41' }],
  ['encoded fields', { ...FORM, 'Content-Length': '5' }, { params: [{ name: 'a', value: '%40' }] }, { a: '@' }],
  [
    'a form with a binary file',
    { 'Content-Type': 'multipart/form-data; boundary=b' },
    inBase64(`${part('name="password"', 'hush')}${part('name="f"; filename="a"', '\xff')}--b--\r\n`),
    [
      ['password', 'PASSWORD'],
      ['f', { data: Buffer.of(255), filename: 'a' }],
    ],
  ],
])('a body that is recorded as %s is sent as it was', async (_, headers, postData, body) => {
  expect(callsOf(await converted(harOf(posted(headers, postData))))[0][2]).toEqual(body);
});

test.each([inBase64(gzipSync('{"pin":"hush"}')), { text: '{"pin":"hush"}' }])(
  'a compressed body is written plainly, and compressed again',
  async (postData) => {
    const [call] = callsOf(await converted(harOf(posted({ 'Content-Encoding': 'gzip' }, postData))));
    expect(call.slice(2)).toEqual(['{"pin":"PIN"}', { compression: 'gzip' }]);
  },
);

test.each([
  [{ 'Content-Length': '40' }, undefined, 'lacks the body of POST /a'],
  [{ 'Content-Length': '40' }, { text: 'cut' }, 'the body of POST /a only in part'],
  [
    {},
    { mimeType: 'multipart/form-data', params: [{ name: 'f', fileName: 'a', value: '(binary)' }] },
    'lacks the file',
  ],
  [{ Authorization: 'Digest nonce="a"' }, undefined, 'the scheme Digest cannot be sent again'],
  [{ Host: 'other' }, undefined, 'the Host header other'],
])('what a recording of %j cannot give is noted', async (headers, postData, note) => {
  expect((await converted(harOf(posted(headers, postData)))).notes.join()).toContain(note);
});

test('a HAR that only lists requests is converted, less its tunnels and broken entries', async () => {
  const requests = [
    { method: 'CONNECT', url: 'http://h:443' },
    { url: 'nothing' },
    {
      url: 'http://h/a',
      queryString: [{ name: 'q', value: 'é' }],
      headers: [{ name: 'Proxy-Authorization', value: 'x' }],
    },
  ];
  const conversion = await converted({ log: { entries: requests.map((request) => ({ request })) } });
  expect(callsOf(conversion)).toEqual([['get', 'http://h/a?q=%C3%A9']]);
  expect(conversion.notes.join()).toMatch(/log.entries\[1\].*tunnel/);
});

test.each([
  ['<?xml version="1.0"?>\n<!-- a: b -->\n<jmeterTestPlan version="1.2">\n <a b="c: d: e"/>', 'a JMeter plan'],
  ['<jmeterTestPlan/>', 'a JMeter plan'],
  ['<wsdl:definitions xmlns:wsdl="http://a"/>', 'a WSDL description'],
  ['{"_type":"export","__export_format":4}', 'an Insomnia export'],
  ['config:\n  target: a\nscenarios:\n  - flow: []', 'an Artillery script'],
  ['from locust import HttpUser\nclass A(HttpUser):\n  def a(self):\n    pass', 'a Locust file'],
  ['### One\nGET http://h/a\nAccept: */*', 'a file of HTTP requests'],
  ['#%RAML 1.0\ntitle: A', 'a RAML description'],
  ["import http from 'k6/http';\nexport default function () {}", 'a script already'],
])('%j is named as %s', async (text, name) => {
  await expect(converted(text)).rejects.toMatchObject({
    exitCode: 104,
    message: expect.stringContaining(`input is ${name}`),
  });
});
