import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { redactBody, redactHeaders, redactUrl } from '../../src/base/redaction.ts';
import { parseChallenges } from '../../src/net/http/auth/challenges.ts';
import { answerDigest } from '../../src/net/http/auth/digest.ts';
import { answerNtlm } from '../../src/net/http/auth/ntlm.ts';
import { decodeContent, ENCODERS, prepareCodings } from '../../src/net/http/content-coding.ts';
import { EventParser } from '../../src/net/http/event-parser.ts';
import { addressAt, parseAddressRun } from '../../src/net/socket/local-addresses.ts';
import { Proxies } from '../../src/net/socket/proxy.ts';
import { systemProgram } from '../support/system.js';

describe('logins', () => {
  test.each([
    ['MD5', '8ca523f5e9506fed4657c9700eebdbec'],
    ['SHA-256', '753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1'],
  ])('digest with %s gives the answer of RFC 7616', (algorithm, response) => {
    const [basic, digest, ntlm] = parseChallenges([
      `Basic realm="a, \\"b\\"", Digest realm="http-auth@example.org", qop="auth, auth-int", algorithm=${algorithm}, nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v"`,
      'NTLM TlRM+/==',
    ]);
    expect([basic.params.get('realm'), ntlm.token]).toEqual(['a, "b"', 'TlRM+/==']);
    const account = { user: 'Mufasa', password: 'Circle of Life' };
    const request = { method: 'GET', path: '/dir/index.html', body: null };
    expect(answerDigest(digest, account, request, 'f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ')).toContain(
      `response="${response}"`,
    );
  });

  test('NTLM gives the answers of [MS-NLMP] 4.2.4, and none to a broken challenge', () => {
    const challenge = Buffer.from(
      '4e544c4d53535000020000000c000c003800000033828ae20123456789abcdef00000000000000002400240044000000060070170000000f' +
        '53006500720076006500720002000c0044006f006d00610069006e0001000c0053006500720076006500720000000000',
      'hex',
    );
    const answer = (bytes) =>
      answerNtlm(
        bytes.toString('base64'),
        { user: 'Domain\\User', password: 'Password' },
        Buffer.alloc(8, 0xaa),
        -11_644_473_600_000,
      );
    const hex = Buffer.from(answer(challenge), 'base64').toString('hex');
    expect(hex).toContain('86c35097ac9cec102554764a57cccc19aaaaaaaaaaaaaaaa68cd0ab851e51c96aabc927bebef6a1c');
    for (let size = 0; size < challenge.length; size++)
      expect(answer(challenge.subarray(0, size)) === undefined).toBe(size < 32);
  });
});

test('proxies are chosen as Go programs choose them', () => {
  const proxies = new Proxies({
    http_proxy: 'u:p@plain:3128',
    HTTPS_PROXY: 'socks5://u:p@x',
    NO_PROXY: 'a.test, .b.test,c.test:81,10.0.0.0/8',
  });
  const proxied = (host, port = 80) => proxies.select({ host, port, secure: false }) !== null;
  expect(
    ['a.test', 'x.a.test', 'x.b.test', '10.1.2.3', 'localhost', '127.0.0.9', '::1'].filter((host) => proxied(host)),
  ).toEqual([]);
  expect(['xa.test', 'b.test', 'c.test', '11.0.0.1', '127.test'].filter((host) => !proxied(host))).toEqual([]);
  expect(proxied('c.test', 81)).toBe(false);
  expect(() => proxies.select({ host: 'x', port: 443, secure: true })).toThrow(
    'proxy: HTTPS_PROXY must be an http:// or https:// URL',
  );
});

test('local addresses are dealt out in turn', () => {
  const runs = ['10.0.0.9', '10.0.0.255-10.0.1.0', '10.1.0.1/30', 'fd00::ff/128'].map(parseAddressRun);
  expect(Array.from({ length: 7 }, (_, index) => addressAt(runs, index))).toEqual([
    ...['10.0.0.9', '10.0.0.255', '10.0.1.0', '10.1.0.1', '10.1.0.2'],
    ...['fd00:0000:0000:0000:0000:0000:0000:00ff', '10.0.0.9'],
  ]);
  for (const bad of ['eth0', '10.0.0.2-10.0.0.1', '10.0.0.1-::1', '10.0.0.0/33', '10.0.0.1-'])
    expect(() => parseAddressRun(bad)).toThrow(SyntaxError);
});

const zstd = systemProgram('zstd');
test.skipIf(!zstd)('zstd agrees with the zstd program, and keeps to the size limit', async () => {
  await prepareCodings('zstd');
  const program = (input, ...flags) => execFileSync(zstd, ['-c', ...flags], { input, maxBuffer: 1e8 });
  const data = Buffer.concat([Buffer.alloc(2e6, 'abc'), randomBytes(200_000)]);
  const [stated, streamed] = [ENCODERS.get('zstd')(data), program(data)];
  expect(program(stated, '-d').equals(data)).toBe(true);
  const skippable = Buffer.from('502a4d180100000007', 'hex');
  expect(decodeContent(Buffer.concat([stated, skippable, streamed]), 'zstd').equals(Buffer.concat([data, data]))).toBe(
    true,
  );
  for (const bad of [streamed.subarray(0, -1), stated.subarray(0, 9), Buffer.from('plain text')]) {
    expect(decodeContent(bad, 'zstd')).toMatchObject({
      code: 1701,
      message: expect.stringContaining('not valid zstd'),
    });
  }
  const run = (last) => Buffer.of(last ? 3 : 2, 0, 16, 0);
  const bomb = Buffer.concat([Buffer.from('28b52ffd0058', 'hex'), ...Array(3000).fill(run(false)), run(true)]);
  expect(decodeContent(bomb, 'zstd').message).toContain('over 256 MiB');
});

describe('server-sent events', () => {
  function parse(text, size = Number.POSITIVE_INFINITY) {
    const events = [];
    const parser = new EventParser((event) => events.push(event));
    const bytes = Buffer.from(text);
    for (let at = 0; at < bytes.length; at += size) parser.feed(bytes.subarray(at, at + size));
    return events;
  }

  test('are read as the standard says', () => {
    const text =
      '\ufeffdata\n\ndata\ndata\n\n: note\nevent: x\nid: 1\n\nretry: 5\nretry: x\nid: \0\ndata:  two\n\nid\ndata:a:b\n\ndata: cut';
    expect(parse(text).map(Object.values)).toEqual([
      ['message', '', '', undefined],
      ['message', '\n', '', undefined],
      ['message', ' two', '1', 5],
      ['message', 'a:b', '', 5],
    ]);
    expect(() => parse('x'.repeat(17 * 2 ** 20), 65_536)).toThrow('over 16 MiB');
  });

  test('come out as they went in, with any line ends and in any pieces', () => {
    const line = fc.string({ unit: 'grapheme' });
    const event = fc.record({
      name: fc.string({ minLength: 1 }),
      id: fc.string(),
      lines: fc.array(line, { minLength: 1 }),
    });
    fc.assert(
      fc.property(
        fc.array(event),
        fc.constantFrom('\n', '\r', '\r\n'),
        fc.integer({ min: 1, max: 9 }),
        (events, end, size) => {
          const lines = events.flatMap(({ name, id, lines }) => [
            `event: ${name}`,
            ':',
            `id: ${id}`,
            ...lines.map((each) => `data: ${each}`),
            '',
          ]);
          expect(parse(`\ufeff${lines.map((each) => each + end).join('')}`, size)).toEqual(
            events.map(({ name, id, lines }) => ({ name, id, data: lines.join('\n') })),
          );
        },
      ),
    );
  });
});

test('credentials are kept out of the examples of failed requests, and the rest is kept in', () => {
  expect(redactUrl('https://me:S@a.test/p?q=shoes&api_key=S&user%5Bpass%5D=S&code=S#access_token=S')).toBe(
    'https://****:****@a.test/p?q=shoes&api_key=***&user%5Bpass%5D=***&code=***#access_token=***',
  );
  const headers = ['Authorization', 'Cookie', 'set-cookie', 'X-Api-Key', 'X-Auth', 'Accept', 'Www-Authenticate'];
  expect(redactHeaders(headers.map((name) => [name, 'v'])).map(([, value]) => value)).toEqual([
    ...Array(5).fill('***'),
    'v',
    'v',
  ]);
  for (const [body, shown] of [
    [
      '{"a":{"userPwd": "S\\"S","pin":12,"tokens":["S"]},"code":"E1","author":"me","secret":"cut',
      '{"a":{"userPwd": "***","pin":"***","tokens":"***"},"code":"E1","author":"me","secret":"***"',
    ],
    ['{"users":[{"password":"S"}],"pairs":["x"]}', '{"users":[{"password":"***"}],"pairs":["x"]}'],
    ['{"body":"{\\"password\\":\\"S\\",\\"a\\":1}"}', '{"body":"{\\"password\\":\\"***\\",\\"a\\":1}"}'],
    ['user=me&password=S+S', 'user=me&password=***'],
    [
      '--b\r\nContent-Disposition: form-data; name="password"\r\n\r\nS\r\n--b--',
      '--b\r\nContent-Disposition: form-data; name="password"\r\n\r\n***\r\n--b--',
    ],
    ['<w:Password Type="t">S</w:Password><a>b</a>', '<w:Password Type="t">***</w:Password><a>b</a>'],
  ]) {
    expect(redactBody(body)).toBe(shown);
  }
});
