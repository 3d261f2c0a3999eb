// Made-up customers in a database: loadwright run examples/sql.js
// It uses the SQLite file customers.db. For a server, add -e POSTGRES_URL=postgres://user:password@host/database
import { check } from 'k6';
import faker from 'k6/x/faker';
import sql from 'k6/x/sql';
import postgres from 'k6/x/sql/driver/postgres';
import sqlite from 'k6/x/sql/driver/sqlite3';

const db = __ENV.POSTGRES_URL
  ? sql.open(postgres, __ENV.POSTGRES_URL)
  : sql.open(sqlite, 'customers.db?_journal_mode=WAL');

export const options = {
  vus: 4,
  iterations: 100,
  thresholds: {
    checks: ['rate==1'],
    loadwright_sql_failed: ['rate==0'],
    'loadwright_sql_duration{name:Find a customer}': ['p(95)<500'],
  },
};

export function setup() {
  db.exec('CREATE TABLE IF NOT EXISTS example_customers (id text PRIMARY KEY, email text)');
}

export default function () {
  const [id, email] = [faker.strings.uuid(), faker.person.email()];
  db.exec('INSERT INTO example_customers VALUES ($1, $2)', id, email);
  const rows = db.query('/* name: Find a customer */ SELECT email FROM example_customers WHERE id = $1', id);
  check(rows, { 'is stored': ([row]) => row?.email === email });
}

export function teardown() {
  db.exec('DROP TABLE example_customers');
}
