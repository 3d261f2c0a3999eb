// Two scenarios side by side, in TypeScript. Start the API with `loadwright demo`, then:
// loadwright run --summary-mode=full examples/scenarios.ts
import { check, sleep } from 'k6';
import http from 'k6/http';
import type { Options } from 'k6/options';

const BASE_URL = __ENV.BASE_URL || 'http://127.0.0.1:3456';

export const options: Options = {
  scenarios: {
    visitors: {
      executor: 'constant-arrival-rate',
      exec: 'visit',
      rate: 30,
      duration: '5s',
      preAllocatedVUs: 10,
      maxVUs: 50,
    },
    members: { executor: 'constant-vus', exec: 'viewAccount', vus: 5, startTime: '1s', duration: '4s' },
  },
  thresholds: {
    'http_req_failed{scenario:members}': ['rate==0'],
    'http_req_failed{scenario:visitors}': [{ threshold: 'rate<0.5', abortOnFail: true, delayAbortEval: '2s' }],
  },
};

interface Session {
  token: string;
}

export function setup(): Session {
  const res = http.post(`${BASE_URL}/login`, { username: 'member', password: 'demo' });
  return { token: String(res.json('access_token')) };
}

export function visit(): void {
  // One answer in twenty is a 503, to give the summary some errors to show.
  http.batch([`${BASE_URL}/products?delay=20&errors=0.05`, `${BASE_URL}/health`]);
}

export function viewAccount({ token }: Session): void {
  const res = http.get(`${BASE_URL}/me`, { headers: { Authorization: `Bearer ${token}` } });
  check(res, { 'is the member': (r) => r.json('username') === 'member' });
  sleep(0.2);
}
