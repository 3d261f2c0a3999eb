// What our servers share: client credentials (RFC 6749), introspection (RFC 7662), discovery and health.
// They are small on purpose, and no model for a real authorization server.
import { createHash, timingSafeEqual } from 'node:crypto';
import { createServer } from 'node:http';

const { PORT, CLIENT_ID, CLIENT_SECRET = '' } = process.env;
const LIFETIME = 600;
const MAX_BODY_LENGTH = 8192;

const issuer = `http://127.0.0.1:${PORT}`;
export const digestOf = (text) => createHash('sha256').update(text).digest();
const fixedSecret = digestOf(CLIENT_SECRET);
const fixedClient = (id) => (id === CLIENT_ID ? fixedSecret : undefined);
const seconds = () => Math.floor(Date.now() / 1000);

const METADATA = {
  issuer,
  token_endpoint: `${issuer}/token`,
  introspection_endpoint: `${issuer}/introspect`,
  grant_types_supported: ['client_credentials'],
  token_endpoint_auth_methods_supported: ['client_secret_basic'],
};

/**
 * `issue` turns claims into a token, and `read` turns a token back into its claims if it is genuine. `secretOf` gives the
 * digest of a client's secret. Without it and `register`, the one client is that of the environment.
 */
export function serve({ issue, read, register, secretOf = fixedClient }) {
  async function clientOf({ authorization = '' }) {
    const [id, secret = ''] = Buffer.from(authorization.replace(/^Basic /, ''), 'base64')
      .toString()
      .split(':');
    const known = await secretOf(id);
    return known !== undefined && timingSafeEqual(digestOf(secret), known) ? id : undefined;
  }

  async function grant(form, client) {
    if (form.get('grant_type') !== 'client_credentials') return [400, { error: 'unsupported_grant_type' }];
    const token = await issue({ iss: issuer, client_id: client, exp: seconds() + LIFETIME });
    return [200, { access_token: token, token_type: 'Bearer', expires_in: LIFETIME }];
  }

  async function introspect(form) {
    const claims = await read(form.get('token') ?? '');
    return [200, claims?.exp > seconds() ? { active: true, ...claims } : { active: false }];
  }

  async function answer({ method, url, headers }, body) {
    if (method === 'GET' && url === '/health') return [200, { status: 'ok' }];
    if (method === 'GET' && url === '/.well-known/openid-configuration') return [200, METADATA];
    if (method === 'POST' && url === '/register' && register) return [201, await register()];
    if (method !== 'POST' || (url !== '/token' && url !== '/introspect')) return [404, { error: 'not_found' }];
    const client = await clientOf(headers);
    if (client === undefined) return [401, { error: 'invalid_client' }];
    return (url === '/token' ? grant : introspect)(new URLSearchParams(body), client);
  }

  createServer((request, response) => {
    let body = '';
    request.on('data', (chunk) => {
      body += chunk;
      if (body.length > MAX_BODY_LENGTH) request.destroy();
    });
    request.on('end', async () => {
      const [status, value] = await answer(request, body).catch(() => [500, { error: 'server_error' }]);
      response.writeHead(status, { 'content-type': 'application/json', 'cache-control': 'no-store' });
      response.end(JSON.stringify(value));
    });
  }).listen(PORT, '127.0.0.1');
}
