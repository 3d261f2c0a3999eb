// PostgreSQL through the npm package `pg`, with one connection for each VU. Run `npm install pg` beside it, then:
// loadwright run -e DATABASE_URL=postgres://user:password@127.0.0.1/database postgres.js
import { check } from 'k6';
import { Trend } from 'k6/metrics';
// Shared, its code is loaded once a worker and not once a VU.
import pg from 'pg' with { shared: 'worker' };

const DATABASE_URL = __ENV.DATABASE_URL || 'postgres://postgres@127.0.0.1:5432/postgres';

const queryDuration = new Trend('query_duration', true);

export const options = {
  vus: 4,
  iterations: 40,
  setupVU: 'connect',
  teardownVU: 'disconnect',
  thresholds: { checks: ['rate==1'], query_duration: ['p(95)<5000'] },
};

export async function connect() {
  const client = new pg.Client({ connectionString: DATABASE_URL, connectionTimeoutMillis: 10_000 });
  await client.connect();
  // It belongs to this connection, and goes with it.
  await client.query('CREATE TEMPORARY TABLE orders (id serial PRIMARY KEY, quantity int)');
  return client;
}

export default async function (_data, client) {
  const start = performance.now();
  const { rows } = await client.query('INSERT INTO orders (quantity) VALUES ($1) RETURNING id', [2]);
  queryDuration.add(performance.now() - start, { name: 'insert order' });
  check(rows[0], { 'orders are numbered in turn': ({ id }) => id === __ITER + 1 });
}

export async function disconnect(_data, client) {
  await client.end();
}
