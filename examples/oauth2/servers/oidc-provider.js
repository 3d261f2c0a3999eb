// The rival: the oidc-provider package, with its development keys and its tokens in memory, or in PostgreSQL if there is one.
import { createServer } from 'node:http';
import Provider from 'oidc-provider';
import pg from 'pg';

const { PORT, CLIENT_ID, CLIENT_SECRET, DATABASE_URL } = process.env;

const pool = DATABASE_URL && new pg.Pool({ connectionString: DATABASE_URL });

/** As much of a store as client credentials and introspection need. */
class Stored {
  constructor(kind) {
    this.kind = kind;
  }

  async upsert(id, claims) {
    await pool.query('INSERT INTO tokens VALUES ($1, $2)', [`${this.kind}:${id}`, claims]);
  }

  async find(id) {
    return (await pool.query('SELECT claims FROM tokens WHERE id = $1', [`${this.kind}:${id}`])).rows[0]?.claims;
  }
}

const provider = new Provider(`http://127.0.0.1:${PORT}`, {
  ...(pool && { adapter: Stored }),
  clients: [
    {
      client_id: CLIENT_ID,
      client_secret: CLIENT_SECRET,
      grant_types: ['client_credentials'],
      redirect_uris: [],
      response_types: [],
    },
  ],
  features: {
    clientCredentials: { enabled: true },
    introspection: { enabled: true, allowedPolicy: () => true },
    devInteractions: { enabled: false },
  },
  ttl: { ClientCredentials: 600 },
});

// It has no health endpoint of its own.
provider.use(async (context, next) => {
  if (context.path === '/health') context.body = { status: 'ok' };
  else await next();
});

createServer(provider.callback()).listen(PORT, '127.0.0.1');
