// Clients register themselves, and they and their tokens are rows in PostgreSQL.
import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { digestOf, serve } from './core.js';

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });
const rowOf = async (text, ...values) => (await pool.query(text, values)).rows[0];

serve({
  async register() {
    const [id, secret] = [randomUUID(), randomUUID()];
    await rowOf('INSERT INTO clients VALUES ($1, $2)', id, digestOf(secret));
    return { client_id: id, client_secret: secret };
  },
  secretOf: async (id) => (await rowOf('SELECT digest FROM clients WHERE id = $1', id))?.digest,
  async issue(claims) {
    const token = randomUUID();
    await rowOf('INSERT INTO tokens VALUES ($1, $2)', token, claims);
    return token;
  },
  read: async (token) => (await rowOf('SELECT claims FROM tokens WHERE id = $1', token))?.claims,
});
