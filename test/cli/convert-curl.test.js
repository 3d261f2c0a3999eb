import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { folderWith } from '../support/cli.js';
import { runs } from '../support/fuzz.js';
import { systemProgram } from '../support/system.js';
import { awkward, replayIn, SECRETS, serveCases } from '../support/wire.js';

const curl = systemProgram('curl');
const FILES = {
  'a.bin': Buffer.from([0, 255, 13, 10, 200]),
  'b.png': Buffer.from([137, 80, 78, 71]),
  'c d.txt': 'one\r\ntwo=é\n',
  'e.gz': gzipSync('{"a":1}'),
  'headers.txt': 'X-One: 1\r\nX-Two: 2\r\n',
};

const from = fc.constantFrom;
const joined = (...parts) =>
  fc.tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part))).map((each) => each.join(''));
/** Options are lists of words. */
const option = (name, ...parts) => joined(...parts).map((value) => [name, value]);
const several = (options, minLength = 0) =>
  fc.uniqueArray(options, { minLength, maxLength: 3, selector: String }).map((lists) => lists.flat());

const name = from('a', 'b[]', '7', 'q');
const file = from('a.bin', 'b.png', 'c d.txt');
const json = fc
  .tuple(fc.dictionary(name, fc.oneof(awkward, fc.integer(), fc.array(awkward))), from(0, 2, '\t'), from('', '\n'))
  .map(([value, indent, end]) => JSON.stringify(value, null, indent) + end);
const jsonText = fc.oneof(
  json,
  from('{"id": 9007199254740993, "n": 1.10}', '{"a":1,"a":2}', `{"n": 1.0, "password": "${SECRETS.PASSWORD}"}`),
);
const data = fc.oneof(
  option('-d', name, '=', awkward),
  option('--data-raw', awkward),
  option(
    '--data-urlencode',
    from('', '=', 'a='),
    'x',
    awkward.map((text) => text.replaceAll('@', '')),
  ),
  from(['-d', '@c d.txt'], ['--data-urlencode', 'f@c d.txt'], ['-d', `password=${SECRETS.PASSWORD}`]),
);
const field = fc.oneof(
  option('-F', name, '=x', awkward, from('', ';type=text/plain; charset=utf-8', ';filename=x.html')),
  option(
    '-F',
    name,
    '="',
    awkward.map((text) => text.replace(/["\\]/g, '\\$&')),
    '"',
  ),
  option('--form-string', name, '=', awkward),
  option('-F', name, '=@', file, from('', ';type=image/webp', ';filename=new.pdf', ';filename="a;b"')),
  option('-F', name, '=<', file),
);
const body = fc.oneof(
  from([], ['-I'], ['-r', '0-9'], ['-d', ''], ['--data-binary', Buffer.from([8, 150, 1, 255])]),
  several(data, 1),
  several(option('--data-urlencode', name, '=', awkward), 1).map((words) => ['-G', ...words]),
  several(field, 1),
  option('--json', jsonText),
  jsonText.map((text) => ['-H', 'Content-Type: application/json', '--data-raw', text]),
  fc.oneof(option('-T', file), option('--data-binary', '@', file)),
  from(['-H', 'Content-Encoding: gzip', '--data-binary', '@e.gz'], ['-H', 'Content-Type:', '-d', 'a=1']),
);
const account = `${SECRETS.API_USER}:${SECRETS.API_PASSWORD}`;
const login = from(
  [],
  [],
  ['-u', account],
  ['--digest', '-u', account],
  ['-u', account, '-H', 'Authorization:'],
  ['--oauth2-bearer', SECRETS.TOKEN],
  ['-H', `Authorization: Bearer ${SECRETS.TOKEN}`],
);
const extra = fc.oneof(
  option('-H', 'X-Note: x', awkward),
  option('--url-query', name, '=', awkward),
  from(['--compressed'], ['-H', 'X-Empty;'], ['-A', 'one/1'], ['-H', 'User-Agent: two/2']),
  from(['-e', 'http://shop.test/'], ['-H', '@headers.txt'], ['-L'], ['-m', '100']),
  from(['-H', 'Accept: text/xml'], ['-H', 'Host: shop.test'], ['-H', 'Accept-Encoding: gzip']),
);
const command = fc.record({
  method: from([], [], ...['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'PURGE'].map((each) => ['-X', each])),
  path: joined(from('', '/', '/a/../b', '/a%2Fb/./', '/é', "/a'(b)"), from('', '?a=1&a=%20+', '?b[]={}', '#top')),
  body,
  login,
  extras: several(extra),
  style: from('single', 'double', 'ansi'),
});

const QUOTES = {
  single: (word) => `'${word.replaceAll("'", "'\\''")}'`,
  double: (word) => `"${word.replace(/["\\$`]/g, '\\$&')}"`,
  ansi: (word) => `$'${Buffer.from(word).toString('hex').replace(/../g, '\\x$&')}'`,
};

test.skipIf(!curl)('a converted command sends what curl sends', async () => {
  const isDefault = (name, value) =>
    (name === 'accept' && value === '*/*') || (name === 'user-agent' && !/^(one|two)\//.test(value));
  const server = await serveCases(isDefault);
  const lines = fc.sample(command, runs(150)).map(({ method, path, body, login, extras, style }, number) => {
    const url = `${server.url}/${number}${login.includes('--digest') ? '/digest' : ''}${path}`;
    const words = [...(body.includes('-I') ? [] : method), url, ...body, ...login, ...extras];
    return `curl -qsg ${words.map((word) => QUOTES[typeof word === 'string' ? style : 'ansi'](word)).join(' ')}`;
  });
  const cwd = folderWith({ ...FILES, 'commands.sh': lines.join('\n') });
  await promisify(execFile)('bash', ['commands.sh'], { cwd, env: { PATH: process.env.PATH, LANG: 'C.UTF-8' } });
  const fromCurl = server.take();
  const { code, stderr, script } = await replayIn(cwd, 'commands.sh');
  const fromScript = server.take();
  for (const [number, line] of lines.entries()) {
    expect.soft(fromCurl[number], line).toBeDefined();
    expect.soft(fromScript[number], line).toEqual(fromCurl[number]);
  }
  expect([code, stderr]).toEqual([0, '']);
  expect(script).not.toContain('hush');
});
