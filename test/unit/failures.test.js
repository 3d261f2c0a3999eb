import { expect, test } from 'vitest';
import { noteFailure } from '../../src/modules/http/failures.ts';

test('a few short examples are kept of each kind of failed request', () => {
  const shown = [];
  const host = { showFailure: (example) => shown.push(example) };
  const fail = (url, status) =>
    noteFailure(host, url, {
      request: { method: 'POST', body: 'password=S' },
      hop: null,
      head: { status, fields: () => [] },
      error: null,
      body: 'x'.repeat(9000),
      endedAt: 0,
    });
  for (let id = 0; id < 200; id++)
    for (const status of [500, 503]) fail(`http://a.test:80/v1/users/${id}?token=S`, status);
  expect(shown.map(({ status }) => status)).toEqual([500, 503, 500, 503]);
  expect(shown[0]).toMatchObject({
    name: 'http://a.test:80/v1/users/0?token=***',
    requestBody: 'password=***',
    responseBody: 'x'.repeat(4096),
  });
  for (let status = 400; status < 500; status++) fail('http://a.test', status);
  expect(shown).toHaveLength(50);
});
