// The smallest useful test. Start the API with `loadwright demo`, then: loadwright run examples/smoke.js
import { check } from 'k6';
import http from 'k6/http';

const BASE_URL = __ENV.BASE_URL || 'http://127.0.0.1:3456';

export const options = {
  iterations: 10,
  thresholds: { checks: ['rate==1'] },
};

export default function () {
  const res = http.get(`${BASE_URL}/products/1`);
  check(res, {
    'status is 200': (r) => r.status === 200,
    'product has a name': (r) => r.json('name') !== undefined,
  });
}
