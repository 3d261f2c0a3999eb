import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cmdCommands, isForCmd, posixCommands } from '../../src/convert/shell-words.ts';
import { folderWith } from '../support/cli.js';
import { callsOf, converted, harOf } from '../support/converted.js';

const AWKWARD = [...'\'"`\\$%^&|<>{}()!#;*/ \n\t\u2028\u202eé😀a1', '${', '*/', '%AB', '%PATH%', '__proto__'];
const awkward = fc.string({ unit: fc.constantFrom(...AWKWARD), maxLength: 12 });
const expand = (name) => `<${name}>`;

test('words come back from the quoting of POSIX shells', () => {
  const hex = (word) => [...Buffer.from(word)].map((byte) => `\\x${byte.toString(16).padStart(2, '0')}`).join('');
  const styles = fc.constantFrom(
    (word) => `'${word.replaceAll("'", "'\\''")}'`,
    (word) => `"${word.replace(/["\\$`]/g, '\\$&')}"`,
    (word) => `$'${hex(word)}'`,
  );
  fc.assert(
    fc.property(fc.array(awkward), styles, (words, quote) => {
      expect(posixCommands(['curl', ...words.map(quote)].join(' \\\n  '), 'f', expand)).toEqual([['curl', ...words]]);
    }),
  );
});

test('words come back from the quoting that browsers write for cmd', () => {
  const spelled = { '\\': '^\\^\\', '"': '^\\^"', '\n': '^\n\n', '%': '^%' };
  const quote = (word) =>
    `^"${word.replace(/[^\w ]/gu, (character) => spelled[character] ?? (/\s/.test(character) ? character : `^${character}`)).replace(/%(?=\w)/g, '%^')}^"`;
  fc.assert(
    fc.property(fc.array(awkward, { minLength: 1 }), (words) => {
      const text = ['curl', ...words.map(quote)].join(' ^\n  ');
      expect(isForCmd(text)).toBe(true);
      expect(cmdCommands(text, 'f', expand)).toEqual([['curl', ...words]]);
    }),
  );
});

test.each([
  ['curl "http://h/?a=1&b=%E2%80%A6" ^\r\n -d "{""a"":""x^y""}"', 'http://h/?a=1&b=%E2%80%A6', '{"a":"x^y"}'],
  ['curl.exe "http://h/" -d "{\\"a\\":\\"%MY_NAME%\\"}"', 'http://h/', '{"a":"MY_NAME"}'],
  ['$ curl h/?a=1&b=2 -d \'{"a":"^"}\' > out.txt', 'http://h/?a=1&b=2', '{"a":"^"}'],
  ['```sh\n# A note\ncurl "$API/x" \\ \n  -d "{\\"a\\":\\"$who\\"}"', 'API/x', '{"a":"who"}'],
])('%j is read as it was meant', async (command, url, body) => {
  expect(callsOf(await converted(command))[0].slice(0, 3)).toEqual(['post', url, body]);
});

test("the input's text stays text, wherever it stands", async () => {
  await fc.assert(
    fc.asyncProperty(awkward, awkward, async (a, b) => {
      const value = Object.fromEntries([[a, [b]]]);
      const headers = [
        { name: 'X-A', value: `-${a}` },
        { name: 'Authorization', value: 'Bearer some-secret-1' },
      ];
      const har = harOf(
        { method: 'PURGE', url: 'http://h/', headers, postData: { text: `x${b} some-secret-1` } },
        { method: 'POST', url: 'http://h/', postData: { text: JSON.stringify(value) } },
      );
      har.log.pages = [{ id: '', title: b }];
      const [first, second] = callsOf(await converted(har));
      expect(first.slice(1, 4)).toEqual(['PURGE', 'http://h/', `x${b} TOKEN`]);
      expect([first[4].headers['X-A'], second[2]]).toEqual([`-${a}`, JSON.stringify(value)]);

      const securitySchemes = { key: { type: 'apiKey', in: 'header', name: b } };
      const paths = { [`/${a}`]: { get: { summary: a + b, security: [{ key: [] }] } } };
      expect(callsOf(await converted({ openapi: '3.0.0', paths, components: { securitySchemes } }))).toHaveLength(1);
    }),
    { numRuns: 60 },
  );
});

test.each([
  ['a query', 'curl "h/?access_token=hush%2F12345"'],
  ['a URL, by digest', 'curl --digest http://ann:hush@h/'],
  ['a basic header', `curl h -H 'Authorization: Basic ${btoa('ann:hush')}'`],
  ['a referrer', "curl h -e 'http://h/?token=hush'"],
  ['XML', 'curl h -d \'<a><wsse:Password Type="t">hush</wsse:Password></a>\''],
  [
    'a recorded multipart form',
    'curl h -d $\'--b\\r\\nContent-Disposition: form-data; name="password"\\r\\n\\r\\nhush\\r\\n--b--\'',
  ],
  ['a harmless name too', 'curl h/hush-1234 -H "X-Api-Key: hush-1234" -d \'{"a":["hush-1234"]}\''],
  ['a JWT', 'curl h -H "X-Who: eyJhbGciOiJub25lIn0.eyJzdWIiOiIxIn0.hush"'],
  ['JSON in a form', `curl h -d 'variables={"password":"hush"}&q=1'`],
  ['JSON in a query', 'curl h/?variables=%7B%22password%22%3A%22hush%22%7D'],
  ['a URL in a query', 'curl h/?next=%2Fx%3Ftoken%3Dhush'],
  ['a URL in JSON', `curl h --json '{"database":"postgres://ann:hush@db/x","hook":"http://h/?token=hush2"}'`],
  ['GraphQL', `curl h --json '{"query":"mutation { login(password: \\"hush\\") }"}'`],
  ['an object of secrets', `curl h --json '{"password":{"new":"hush"}}'`],
  ['a list of names and values', `curl h --json '[{"name":"password","value":"hush"}]'`],
  ['an OAuth grant', 'curl h -d grant_type=authorization_code -d code=hush'],
  ['a name that the shell has', 'curl h -d pwd=hush'],
])('a credential in %s becomes a variable', async (_, command) => {
  const { script, inputs } = await converted(command);
  expect(script).not.toMatch(new RegExp(`hush|${btoa('ann:hush')}`));
  expect(inputs.length).toBeGreaterThan(0);
  expect(inputs.map(({ variable }) => variable)).not.toContain('PWD');
});

test('a credential inside a value is encoded as its place needs', async () => {
  const { script } = await converted('curl h/?a=b+c&v=%7B%22pin%22%3A+%22hush%22%7D');
  expect(script).toContain(
    `?a=b+c&v=%7B%22pin%22%3A%20%22\${encodeURIComponent(JSON.stringify(PIN).slice(1, -1))}%22%7D`,
  );
});

test('what curl does unasked is kept, or refused', async () => {
  const picture = join(folderWith({ 'a.PNG': '' }), 'a.PNG');
  const { script, inputs } = await converted(`curl -u ann h -F 'f=@${picture}'`);
  expect(script).toContain("content_type: 'image/png'");
  expect(inputs.map(({ variable }) => variable).sort()).toEqual(['API_PASSWORD', 'API_USER']);
  await expect(converted("curl 'h/[1-3]'")).rejects.toThrow('curl would expand [1-3]');
  expect(callsOf(await converted("curl -g 'h/[1-3]'"))[0][1]).toBe('http://h/[1-3]');
});

test('Origin and Referer follow BASE_URL', async () => {
  const { script } = await converted('curl http://h/a -H "Origin: http://h" -e http://other/');
  expect(script).toContain("{ Origin: BASE_URL, Referer: 'http://other/' }");
});

test('--host and --assets choose the requests of a recording', async () => {
  const har = harOf(
    ...['www.a.test/', 'api.a.test/', 'a.test/x.png', 'nota.test/'].map((url) => ({
      method: 'GET',
      url: `http://${url}`,
    })),
  );
  const urls = async (choices) => callsOf(await converted(har, {}, choices)).map(([, url]) => url.slice(7));
  expect(await urls()).toEqual(['www.a.test/', 'api.a.test/']);
  expect(await urls({ assets: true })).toEqual(['www.a.test/', 'api.a.test/', 'a.test/x.png']);
  expect(await urls({ hosts: ['nota.test'] })).toEqual(['nota.test/']);
});

test.each([
  ['\n', 'is empty'],
  ['a: 1', 'is not OpenAPI'],
  [harOf({ method: 'GET /', url: 'http://h/' }), '"GET /" is not an HTTP method'],
  ['{"openapi": "3.0.0",}', 'input:1:21: this is not valid JSON'],
  ['openapi: 3.0.0\npaths:\n\t/a: 1', 'input:3:1: this is not valid YAML'],
  ['openapi: 3.0.0\na: &a [*a]', 'its aliases cannot be resolved'],
  ['openapi: 4.0.0', 'OpenAPI 4.0.0 cannot be read'],
  ['openapi: 3.0.0', 'has no request'],
  [harOf({ url: 5 }), 'log.entries[0].request.url is not a URL'],
  ["curl h \\\n -d 'a", "input:2: the quote ' is not closed"],
  ['curl h -H "A: $(cat key)"', '$( needs a shell'],
  ['curl h\n -d a=1', 'a line starts with an option'],
  ['curl h --frobnicate', 'option --frobnicate cannot be converted'],
  ['curl h -d @nothing.json', 'sends the file nothing.json, which is not there'],
  ['curl ‘http://h’', 'typographic quotes'],
  ['Invoke-WebRequest -Uri "http://h"', 'choose "Copy as cURL"'],
])('%j is refused', async (input, message) => {
  await expect(converted(input)).rejects.toMatchObject({ exitCode: 104, message: expect.stringContaining(message) });
});
