import { check } from 'k6';
import http from 'k6/http';

const url = __ENV.URL;

export default function () {
  const id = __VU * 1e7 + __ITER;
  const res = http.post(`${url}orders/${id}`, JSON.stringify({ id, product: `p-${id % 1000}`, count: 1 + (id % 5) }), {
    headers: { 'Content-Type': 'application/json', Accept: 'application/json', Authorization: `Bearer token-${__VU}` },
    tags: { name: 'order' },
  });
  check(res, { 'status is 200': (r) => r.status === 200 });
}
