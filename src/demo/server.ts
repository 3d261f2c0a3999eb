import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import { sendEvents, sendTokens } from './events.ts';
import { listen } from './port.ts';
import { PRODUCTS, product, type Session, Shop, ShopError } from './shop.ts';
import { STORE_PAGE } from './store-page.ts';

export const DEMO_PORT = 3456;

const MAX_BODY_BYTES = 1024 * 1024;
const MAX_DELAY = 60_000;
const MAX_EVENTS = 1_000_000;

interface Call {
  shop: Shop;
  /** What stands for the route's `:name`. */
  param: string;
  fields: Record<string, unknown>;
  query: URLSearchParams;
  response: ServerResponse;
  session(): Session;
}

/** A body that is text is a page. Any other is sent as JSON. */
type Answer = [status: number, body?: unknown];

function numberIn(text: string, min: number, max: number, name: string): number {
  const value = text.trim() === '' ? Number.NaN : Number(text);
  if (!(value >= min && value <= max)) throw new ShopError(400, `${name} must be a number from ${min} to ${max}.`);
  return value;
}

const wait = (text: string): Promise<void> =>
  delay(numberIn(text, 0, MAX_DELAY, 'The delay'), undefined, { ref: false });

function loggedIn(response: ServerResponse, tokens: { access_token: string }): Answer {
  response.setHeader('Set-Cookie', `session=${tokens.access_token}; Path=/; HttpOnly`);
  return [200, tokens];
}

const ROUTES: [method: string, path: string, about: string, handle: (call: Call) => Answer | Promise<Answer>][] = [
  ['GET', '/', 'this list', () => [200, { routes: DEMO_ROUTES }]],
  ['GET', '/health', 'always 200', () => [200, { status: 'ok' }]],
  [
    'POST',
    '/login',
    'any username and the password "demo", as JSON or a form',
    ({ shop, fields, response }) => loggedIn(response, shop.login(fields.username, fields.password)),
  ],
  [
    'POST',
    '/token',
    'new tokens for a refresh_token',
    ({ shop, fields, response }) => loggedIn(response, shop.refresh(fields.refresh_token)),
  ],
  [
    'GET',
    '/me',
    'needs the bearer token or the cookie, as the cart does',
    ({ session }) => [200, { username: session().user }],
  ],
  ['GET', '/store', 'a page to log in and shop on, for browser tests', () => [200, STORE_PAGE]],
  ['GET', '/products', 'all products', () => [200, { products: PRODUCTS }]],
  ['GET', '/products/:id', 'one product', ({ param }) => [200, product(param)]],
  ['GET', '/cart', 'the items and their total', ({ shop, session }) => [200, shop.cart(session())]],
  [
    'POST',
    '/cart',
    'adds a productId and a quantity',
    ({ shop, session, fields }) => [201, shop.add(session(), fields.productId, fields.quantity)],
  ],
  ['DELETE', '/cart', 'empties it', ({ shop, session }) => [204, shop.empty(session())]],
  ['POST', '/checkout', 'turns the cart into an order', ({ shop, session }) => [201, shop.checkOut(session())]],
  [
    'GET',
    '/delay/:ms',
    'answers after that many milliseconds',
    ({ param }) => wait(param).then(() => [200, { delay: Number(param) }]),
  ],
  [
    'GET',
    '/status/:code',
    'answers with that status',
    ({ param }) => [Math.trunc(numberIn(param, 200, 599, 'The status')), {}],
  ],
  [
    'GET',
    '/events',
    'server-sent events: ?count=5 of them, ?interval=100 ms apart',
    ({ query, response }) => {
      const count = numberIn(query.get('count') ?? '5', 0, MAX_EVENTS, 'count');
      const interval = numberIn(query.get('interval') ?? '100', 0, MAX_DELAY, 'interval');
      return sendEvents(response, count, interval).then(() => [200]);
    },
  ],
  [
    'POST',
    '/generate',
    'NDJSON: ?count=13 tokens, the first after ?first=200 ms, then ?interval=20 ms apart',
    ({ query, response }) => {
      const count = numberIn(query.get('count') ?? '13', 0, MAX_EVENTS, 'count');
      const first = numberIn(query.get('first') ?? '200', 0, MAX_DELAY, 'first');
      const interval = numberIn(query.get('interval') ?? '20', 0, MAX_DELAY, 'interval');
      return sendTokens(response, count, first, interval).then(() => [200]);
    },
  ],
  ['GET', '/ws', 'a WebSocket that echoes each message', () => [426, { error: 'Open this route as a WebSocket.' }]],
];

export const DEMO_ROUTES: string[] = [
  ...ROUTES.map(([method, path, about]) => `${`${method} ${path}`.padEnd(20)}${about}`),
  `${'gRPC demo.Shop'.padEnd(20)}on the same port, in plain text, with reflection and health checks`,
  'On any route, ?delay=MS slows the answer and ?errors=0.1 makes that share of answers a 503.',
];

async function readFields(request: IncomingMessage): Promise<Record<string, unknown>> {
  if (request.method !== 'POST') return {};
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request) {
    size += chunk.length;
    if (size <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  if (size > MAX_BODY_BYTES) throw new ShopError(413, 'The body is over 1 MiB.');
  const text = Buffer.concat(chunks).toString();
  if (!text.trimStart().startsWith('{')) return Object.fromEntries(new URLSearchParams(text));
  try {
    return JSON.parse(text);
  } catch {
    throw new ShopError(400, 'The body is not valid JSON.');
  }
}

async function answer(shop: Shop, request: IncomingMessage, response: ServerResponse): Promise<Answer> {
  const [, path = '', search] = /^([^?]*)(.*)$/.exec(request.url ?? '')!;
  const query = new URLSearchParams(search);
  const fields = await readFields(request);
  if (query.has('delay')) await wait(query.get('delay')!);
  if (Math.random() < numberIn(query.get('errors') ?? '0', 0, 1, 'errors'))
    throw new ShopError(503, 'You asked for this error.');

  const [, folder, param = ''] = /^(\/[^/]+\/)([^/]+)$/.exec(path) ?? [];
  const routes = ROUTES.filter(([, pattern]) => (folder ? pattern.startsWith(`${folder}:`) : pattern === path));
  const route = routes.find(([method]) => method === (request.method === 'HEAD' ? 'GET' : request.method));
  if (route === undefined)
    throw new ShopError(routes.length > 0 ? 405 : 404, 'There is no such route. GET / lists them.');
  const { authorization = '', cookie = '' } = request.headers;
  const token = /^Bearer (.+)/i.exec(authorization)?.[1] ?? /(?:^|; *)session=([^;]+)/.exec(cookie)?.[1];
  return route[3]({ shop, param, fields, query, response, session: () => shop.verify(token, 'access') });
}

/** Serves a small shop on loopback. */
export function startDemo(port: number): Promise<{ url: string; close(): Promise<void> }> {
  const shop = new Shop();
  const server = createServer({ keepAliveTimeout: 120_000 }, async (request, response) => {
    const [status, body] = await answer(shop, request, response).catch(
      (error): Answer => [error instanceof ShopError ? error.status : 500, { error: error.message }],
    );
    if (response.headersSent) return void response.end();
    response.statusCode = status;
    if (typeof body === 'string') return void response.setHeader('Content-Type', 'text/html').end(body);
    if (body !== undefined) response.setHeader('Content-Type', 'application/json');
    response.end(JSON.stringify(body));
  });
  return listen(port, server);
}
