import { expect, test } from 'vitest';
import { pass } from '../support/cli.js';
import { serve } from '../support/servers.js';

test("large setup data is each VU's own, and passes for plain data", async () => {
  const { url } = await serve((request, response) => {
    response.setHeader('x-seen', request.headers['x-149'] ?? '');
    response.end(request.body);
  });
  const { said, stderr } = await pass(
    `import { sleep } from 'k6'; import http from 'k6/http'; import { types } from 'node:util';
    export const options = { scenarios: { s: { executor: 'per-vu-iterations', vus: 3, iterations: 2 } } };
    const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
    export const setup = () => ({
      padding: 'x'.repeat(1e6),
      users: times(2000, (id) => ({ id, seen: [] })),
      fields: Object.fromEntries(times(150, (index) => ['x-' + index, 'v' + index])),
      numbers: times(200, (index) => index),
    });
    export default function (data) {
      data.users[5].seen.push(__VU);
      data.users.pop();
      if (__ITER === 0) return sleep(0.01);
      say(__VU, data.users[5].seen, data.users.length);
      if (__VU !== 1) return;
      const { fields, numbers } = data;
      const form = http.post('${url}', fields, { headers: fields });
      console.log(numbers);
      say('first', types.isProxy(fields), form.body.slice(-11), form.headers['X-Seen'],
        http.post('${url}', JSON.stringify(numbers)).json('199'), structuredClone(data).users[5],
        numbers.filter((number) => (number < 2 && sleep(0.001), number > 197)));
    }`,
    { args: ['--workers=1'] },
  );
  expect(said.toSorted()).toEqual([
    [1, [1, 1], 1998],
    [2, [2, 2], 1998],
    [3, [3, 3], 1998],
    ['first', true, '&x-149=v149', 'v149', 199, { id: 5, seen: [1, 1] }, [198, 199]],
  ]);
  expect(stderr).toContain(JSON.stringify([...Array(200).keys()]));
});
