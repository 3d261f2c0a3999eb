import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Problems } from '../../src/engine/problems.ts';
import { redactEvent } from '../../src/engine/redact-messages.ts';
import { jsonReader } from '../../src/modules/http/response-json.ts';
import { readSecretSources, withoutSecrets } from '../../src/options/secret-sources.ts';
import { REDACTED, Redactor } from '../../src/secrets/redactor.ts';

function knowing(...secrets) {
  const redactor = new Redactor();
  for (const secret of secrets) redactor.add(secret);
  return redactor;
}

test('a secret is found however a request writes it', () => {
  const secrets = fc
    .string({ unit: fc.constantFrom(...'abZ9 /+=&"\\\né😀%?#'), minLength: 8 })
    .map((text) => `k${text}k`);
  fc.assert(
    fc.property(secrets, fc.stringMatching(/^[m-z]{0,5}$/), (secret, user) => {
      const redactor = knowing(secret);
      const forms = [
        secret,
        encodeURIComponent(secret),
        JSON.stringify(secret).slice(1, -1),
        new URLSearchParams({ '': secret }).toString().slice(1),
      ];
      for (const form of forms) expect(redactor.text(`<${form}>`)).toBe(`<${REDACTED}>`);
      const basic = redactor.text(Buffer.from(`${user}:${secret}`).toString('base64'));
      expect(basic).toMatch(/^[\w+/]{0,9}\*{3}SECRET_REDACTED\*{3}[\w+/]?=*$/);
    }),
  );
});

test('secrets that overlap, are tiny or were cut short leave nothing behind', () => {
  expect(knowing('abcdef', 'defghi').text('-abcdefghi-')).toBe(`-${REDACTED}-`);
  expect(knowing('#', '', ' ').text('a# b#')).toBe(`a${REDACTED} b${REDACTED}`);
  expect(knowing('correct horse').text('body: correct ho...', true)).toBe(`body: ${REDACTED}...`);
  expect(knowing('token-1\n').text('Bearer token-1')).toBe(`Bearer ${REDACTED}`);
});

test('a message that quotes a piece of a text shows no piece of a secret', () => {
  const secret = 'Zq9SEKRET.x7Wm41pLk83Tt';
  const redactor = knowing(secret);
  const thrown = (action) => {
    try {
      action();
    } catch (error) {
      return error.message;
    }
  };
  const bodies = [
    `${secret} is wrong`,
    `{"key":"${secret}",\n"ok":no, "more": "text"}`,
    `[1,2,3,4,5,6,7, oops "${secret}"]`,
  ];
  const messages = [
    ...bodies.map((body) => thrown(() => JSON.parse(body))),
    ...bodies.map((body) => JSON.stringify(thrown(() => JSON.parse(body)))),
    thrown(() => Buffer.alloc(`the key ${secret}`)),
    `expected 'Zq9SEKRET...' to equal 1`,
    `'Zq9SEKR'... 16 more characters`,
  ];
  for (const message of messages) {
    expect(redactor.text(message)).toContain(REDACTED);
    expect(redactor.text(message)).not.toMatch(/Zq|'Z'|Tt/);
  }
  // A token from a login is no known secret, so `json()` quotes nothing.
  for (const body of bodies)
    expect(thrown(jsonReader({ body, status: 200, error: '' }))).toMatch(
      /as JSON: it has text that is no JSON value.$/,
    );
});

test('redaction does not change what thresholds count', () => {
  const redactor = knowing('200', 'admin');
  redactor.spareTag('role', 'admin');
  expect(redactor.tags({ status: '200', role: 'admin', user: 'admin' })).toEqual({
    status: '200',
    role: 'admin',
    user: REDACTED,
  });
});

test('an example of a failed request keeps no secret, even one that was cut short', () => {
  const cut = `${'x'.repeat(4086)}correct ho`;
  const exchange = {
    url: 'http://a.test/?p=correct%20horse',
    requestHeaders: [['X-Long', cut]],
    requestBody: cut,
    responseHeaders: [['Echo', 'correct horse']],
    responseBody: '',
  };
  const redacted = JSON.stringify(redactEvent({ type: 'failedExchange', exchange }, knowing('correct horse')));
  expect(redacted.split(REDACTED)).toHaveLength(5);
  expect(redacted).not.toContain('correct');
});

test('sources are read as k6 spells them, and stored without their settings', () => {
  const secretSource = readSecretSources(
    ['mock,default,key=a=b,c', 'file=name=f,filename=x', 'url'],
    '--secret-source',
  );
  expect(secretSource).toEqual([
    { type: 'mock', isDefault: true, settings: [['key', 'a=b,c']] },
    { type: 'file', isDefault: false, name: 'f', settings: [['filename', 'x']] },
    { type: 'url', isDefault: false, settings: [] },
  ]);
  expect(JSON.stringify(withoutSecrets({ secretSource }))).not.toContain('a=b');
  expect(() => readSecretSources(['mock=hunter2'], 'x')).toThrow(/^x: the mock source takes key=value pairs[^2]*$/);
  expect(() => readSecretSources(['mock=default', 'url=default'], 'x')).toThrow('only one source');
  expect(() => readSecretSources('fiel=a', 'x')).toThrow('Did you mean "file"?');
});

test('a flood of one kind of warning does not hide another kind', () => {
  const logged = [];
  const problems = new Problems(({ message }) => logged.push(message));
  for (let host = 0; host < 500; host++) problems.warn(`host ${host}`, { level: 'warning', message: 'Request Failed' });
  problems.warn('late', { level: 'warning', message: 'The generator is overloaded.' });
  expect(logged.slice(29)).toEqual([
    'Request Failed',
    'Further warnings like this one are not logged: Request Failed',
    'The generator is overloaded.',
  ]);
});
