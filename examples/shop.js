// Shoppers log in, browse and buy. Start the API with `loadwright demo`, then: loadwright run examples/shop.js
import { check, group, sleep } from 'k6';
import http from 'k6/http';
import { Trend } from 'k6/metrics';

const BASE_URL = __ENV.BASE_URL || 'http://127.0.0.1:3456';
const orderValue = new Trend('order_value');

export const options = {
  stages: [
    { duration: '2s', target: 50 },
    { duration: '5s', target: 50 },
    { duration: '1s', target: 0 },
  ],
  thresholds: {
    checks: ['rate>0.99'],
    http_req_failed: ['rate<0.01'],
    http_req_duration: ['p(95)<1000'],
    'group_duration{group:::buy}': ['p(95)<2000'],
  },
};

function logIn() {
  const res = http.post(`${BASE_URL}/login`, { username: `shopper${__VU}`, password: 'demo' });
  check(res, { 'logged in': (r) => r.status === 200 });
  return { Authorization: `Bearer ${res.json('access_token')}`, 'Content-Type': 'application/json' };
}

// Each VU has its own copy of this, and so logs in once.
let headers;

export default function () {
  headers ??= logIn();

  const productId = group('browse', () => {
    const ids = http.get(`${BASE_URL}/products`).json('products.#.id');
    const id = ids[Math.floor(Math.random() * ids.length)];
    const res = http.get(`${BASE_URL}/products/${id}?delay=10`, { tags: { name: '/products/:id' } });
    check(res, { 'product has a price': (r) => r.json('price') > 0 });
    return id;
  });

  group('buy', () => {
    http.post(`${BASE_URL}/cart`, JSON.stringify({ productId, quantity: 2 }), { headers });
    const res = http.post(`${BASE_URL}/checkout?delay=25`, null, { headers });
    if (check(res, { 'order placed': (r) => r.status === 201 })) orderValue.add(res.json('total'));
  });

  sleep(0.5);
}
