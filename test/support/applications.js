import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import Provider from 'oidc-provider';
import { afterFile } from './clean-up.js';
import { folderWith, ROOT } from './cli.js';
import { listen, serve } from './servers.js';
import { systemProgram } from './system.js';

const fixture = (name) => join(ROOT, 'test/fixtures/record', name);

/** Debian's Django belongs to the system's Python, which need not be the first on PATH. */
export const django = systemProgram('django-admin') && '/usr/bin/python3';

/** Starts a program that ends with the test file, and gives the first line that it prints. */
export async function firstLineOf(program, args) {
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'] });
  afterFile(() => child.kill());
  let said = '';
  child.stderr.on('data', (text) => (said += text));
  const ended = once(child, 'close').then(() => Promise.reject(new Error(`${program} has ended:\n${said}`)));
  return String(await Promise.race([once(child.stdout, 'data'), ended])).trim();
}

/** Django's admin on a new database, whose groups are numbered from `firstId`. */
export async function serveDjango(firstId) {
  const url = `http://127.0.0.1:${await firstLineOf(django, ['-B', fixture('django_site.py'), folderWith(), firstId])}`;
  return { url, state: async () => (await fetch(`${url}/state`)).json() };
}

/** oidc-provider with its own login pages, and on another port a page that logs in to it with PKCE. */
export async function serveOidc() {
  const server = createServer();
  const issuer = (await listen(server, 'http')).url;
  const page = readFileSync(fixture('pkce.html'), 'utf8').replace('{{issuer}}', issuer);
  const { url } = await serve((_, response) => response.writeHead(200, { 'content-type': 'text/html' }).end(page));
  const provider = new Provider(issuer, {
    clients: [{ client_id: 'notes', token_endpoint_auth_method: 'none', redirect_uris: [`${url}/callback`] }],
    clientBasedCORS: () => true,
    findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub }) }),
    ttl: { Interaction: 600, Session: 600, Grant: 600, AccessToken: 600, IdToken: 600 },
    pkce: { required: () => true },
  });
  const grants = [];
  provider.on('grant.success', ({ oidc }) => grants.push(oidc.entities.AuthorizationCode));
  // Its pages name a web font, which must not be fetched.
  provider.use(async (context, next) => {
    await next();
    context.set('content-security-policy', "style-src 'unsafe-inline'");
  });
  server.on('request', provider.callback());
  return { url, issuer, grants };
}
