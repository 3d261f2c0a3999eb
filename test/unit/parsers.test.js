import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatDuration, parseDuration } from '../../src/base/duration.ts';
import { parseJson } from '../../src/base/json.ts';
import { decodeText } from '../../src/base/text.ts';
import { parseArguments } from '../../src/cli/arguments.ts';
import { parseSelector } from '../../src/metrics/selector.ts';
import { parseCondition } from '../../src/metrics/thresholds.ts';
import { parseTarget } from '../../src/net/http/url.ts';
import { NetworkError } from '../../src/net/socket/errors.ts';
import { OPTION_SPECS } from '../../src/options/table.ts';

describe('durations', () => {
  test.each([
    ['1m30s', 90_000],
    ['1.1s', 1100],
    ['1d2h', 93_600_000],
    ['250us', 0.25],
    ['1500', 1500],
    [2000, 2000],
    ['.5s', 500],
  ])('%j is %d ms', (text, ms) => expect(parseDuration(text)).toBe(ms));

  test.each(['', 's', '-1s', '5 s', '5sec', '1m30', '1,5s', 'NaNs', -1, null])('%j is not one', (text) => {
    expect(parseDuration(text)).toBeUndefined();
  });

  test('read back as they are written', () => {
    fc.assert(fc.property(fc.nat(), (ms) => parseDuration(formatDuration(ms)) === ms));
  });
});

describe('threshold selectors', () => {
  test.each([
    ['my metric', 'my metric', {}],
    ['group_duration{group:::api/users/me}', 'group_duration', { group: '::api/users/me' }],
    ['m{ status : 200 , method:GET }', 'm', { status: '200', method: 'GET' }],
    ['m{url:https://h/p?ids=1,2,3,method:GET}', 'm', { url: 'https://h/p?ids=1,2,3', method: 'GET' }],
    ['m{url:https://h/p?fields=a,b}', 'm', { url: 'https://h/p?fields=a,b' }],
    ['m{url:http://h/?to=a,http://b/c}', 'm', { url: 'http://h/?to=a,http://b/c' }],
    ['m{url:"http://h/?q=a:1,b:2",status:200}', 'm', { url: 'http://h/?q=a:1,b:2', status: '200' }],
    ['m{name:/users/{id}}', 'm', { name: '/users/{id}' }],
    ['m{group:}', 'm', { group: '' }],
  ])('%s', (text, metric, tags) => expect(parseSelector(text)).toEqual({ metric, tags: Object.entries(tags) }));

  test.each(['m{', 'm{}', 'm{status}', 'm{:200}', 'm{a:b} c'])('%s is refused', (text) => {
    expect(() => parseSelector(text)).toThrow(SyntaxError);
  });

  test('any tags read back when their values are quoted', () => {
    const tag = fc.tuple(fc.stringMatching(/^[a-z_]\w{0,8}$/), fc.stringMatching(/^[ !#-~]*$/));
    fc.assert(
      fc.property(fc.array(tag, { minLength: 1 }), (tags) => {
        expect(parseSelector(`m{${tags.map(([key, value]) => `${key}:"${value}"`)}}`).tags).toEqual(tags);
      }),
    );
  });
});

describe('threshold expressions', () => {
  test('read back with any spacing', () => {
    const gap = fc.constantFrom('', ' ', '  ');
    const statistic = fc.constantFrom('avg', 'rate', 'p(95)', 'p(99.9)');
    const operator = fc.constantFrom('<', '<=', '>', '>=', '==', '===', '!=');
    const limit = fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => number + 0);
    fc.assert(
      fc.property(fc.record({ statistic, operator, limit }, { noNullPrototype: true }), gap, gap, (parts, a, b) => {
        expect(parseCondition(`${a}${parts.statistic}${a}${parts.operator}${b}${parts.limit}${b}`)).toEqual({
          ...parts,
          period: null,
        });
      }),
    );
  });

  test.each(['p(95)', 'p(95)<', 'avg=5', 'avg<5 && max<9', 'rate<0,01', '<5'])('%s is refused', (text) => {
    expect(() => parseCondition(text)).toThrow(SyntaxError);
  });
});

describe('URLs', () => {
  test.each([
    ['http://h', '/'],
    ['http://h?a=1#top', '/?a=1'],
    ['HTTP://H/a/../b%2Fc', '/a/../b%2Fc'],
    ['http://h/a b/é?q=a b&j={"ü":1}', '/a%20b/%C3%A9?q=a%20b&j={"%C3%BC":1}'],
  ])('%s asks for %s', (url, path) => expect(parseTarget(url).path).toBe(path));

  test('keep credentials out of what is shown', () => {
    expect(parseTarget('https://me:p%40ss@[::1]:8443/x')).toMatchObject({
      shown: 'https://****:****@[::1]:8443/x',
      origin: { host: '::1', port: 8443, authority: '[::1]:8443', credentials: 'me:p@ss' },
    });
  });

  test('can never break the request line', () => {
    fc.assert(
      fc.property(
        fc.constantFrom('http://h/', 'http://h', 'http://', ''),
        fc.string({ unit: 'binary' }),
        fc.string(),
        (...parts) => {
          const target = parseTarget(parts.join(''));
          return (
            target instanceof NetworkError || /^\/[!-~]* [!-~]+$/.test(`${target.path} ${target.origin.authority}`)
          );
        },
      ),
      { numRuns: 1000 },
    );
  });
});

describe('command lines', () => {
  const parse = (line) => {
    const { flags, operands } = parseArguments(line.split(' '), OPTION_SPECS, 'run');
    return { ...Object.fromEntries(flags), operands };
  };

  test.each([
    ['-u 5 a.js -d=3s', { vus: '5', duration: '3s', operands: ['a.js'] }],
    ['-qvu5 -', { quiet: 'true', verbose: 'true', vus: '5', operands: ['-'] }],
    ['--throw=false --http-debug a.js', { throw: 'false', httpDebug: 'headers', operands: ['a.js'] }],
    [
      '-e A=1,2 -eB=x=y -s 1s:1,2s:2 --stage=3s:0',
      { env: ['A=1,2', 'B=x=y'], stages: ['1s:1', '2s:2', '3s:0'], operands: [] },
    ],
    ['--user-agent= -- --odd.js', { userAgent: '', operands: ['--odd.js'] }],
  ])('%s', (line, expected) => expect(parse(line)).toEqual(expected));

  test('a value comes through whole in each spelling', () => {
    fc.assert(
      fc.property(fc.string(), (value) => {
        for (const argv of [['--config', value], [`--config=${value}`], ['-c', value], [`-c=${value}`]]) {
          expect(parseArguments(argv, OPTION_SPECS, 'run').flags.get('config')).toBe(value);
        }
      }),
    );
  });
});

describe('files', () => {
  test('read the same in UTF-8 and UTF-16, with or without a mark', () => {
    fc.assert(
      fc.property(fc.string({ unit: 'grapheme' }), (rest) => {
        const text = `name${rest}`;
        for (const marked of [text, `\ufeff${text}`]) {
          for (const bytes of [
            Buffer.from(marked),
            Buffer.from(marked, 'utf16le'),
            Buffer.from(marked, 'utf16le').swap16(),
          ]) {
            expect(decodeText(bytes, 'a.txt', expect.unreachable)).toBe(text);
          }
        }
      }),
    );
  });

  test.each([
    ['{\r\n  "vus": 1,\r\n}', 'c.json:3:1'],
    ['{\n  "vus": one\n}', 'c.json:2:10'],
    ["{ 'vus': 1 }", 'c.json:1:3'],
    ['{ "vus": 1', 'c.json:1:11'],
    ['['.repeat(200) + ']'.repeat(200), 'c.json: nested deeper than 100'],
  ])('bad JSON %# names its place', (text, place) => expect(() => parseJson(text, 'c.json')).toThrow(place));
});
