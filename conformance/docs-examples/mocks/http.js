import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { answerAws } from './aws.js';
import { pageAt } from './pages.js';

const json = (value, status = 200) => ({ status, type: 'application/json', body: JSON.stringify(value) });
const RATING = { id: 1, stars: 5, pizza_id: 1 };
const PIZZA = {
  id: 1,
  name: 'Margherita',
  dough: { ID: 1, name: 'Thin' },
  ingredients: [{ name: 'Basil' }],
  tool: 'Knife',
};

function parsed(body) {
  try {
    return JSON.parse(body);
  } catch {
    return undefined;
  }
}

function echo({ url, headers, body }) {
  const form = Object.fromEntries(new URLSearchParams(body));
  return json({ url: url.href, args: Object.fromEntries(url.searchParams), headers, form, json: parsed(body) });
}

function cookies({ url, headers }) {
  const given = [...url.searchParams];
  const sent = (headers.cookie?.split('; ') ?? []).map((pair) => pair.split('='));
  return {
    ...json({ cookies: Object.fromEntries([...sent, ...given]) }),
    cookies: given.map(([name, value]) => `${name}=${value}; Path=/`),
  };
}

function ratings({ method, url, body }) {
  if (method === 'DELETE') return { status: 204 };
  if (method === 'GET') return json(url.pathname.endsWith('ratings') ? { ratings: [RATING] } : RATING);
  return json({ ...RATING, ...parsed(body) }, method === 'POST' ? 201 : 200);
}

/** The parts of QuickPizza's and httpbin's APIs that the examples use, by path. */
const ROUTES = [
  [/\/status\/(\d+)$/, (_, status) => ({ status: Number(status) })],
  [/\/delay\/([\d.]+)$/, (request, seconds) => delay(seconds * 1000, echo(request))],
  [/\/bytes\/(\d+)$/, (_, size) => ({ type: 'application/octet-stream', body: Buffer.alloc(Number(size), 1) })],
  [/\/cookies(\/set)?$/, cookies],
  [/^\/api\/json$/, (request) => (request.body ? echo(request) : json(Object.fromEntries(request.url.searchParams)))],
  [/^\/api\/(post|put|patch)$/, ({ headers, body }) => ({ type: headers['content-type'], body })],
  [/^(\/api)?\/(get|post|put|patch|delete|headers)$/, echo],
  [/\/basic-auth\/(\w+)/, (_, user) => json({ authenticated: true, user })],
  [/^\/api\/users$/, ({ body }) => json({ id: 1, ...parsed(body) }, 201)],
  [/\/token\/login$/, () => json({ token: 'abcdef0123456789' })],
  [/^\/api\/ratings/, ratings],
  [/^\/api\/pizza$/, () => json({ pizza: PIZZA, calories: 500, vegetarian: true })],
  [/^\/api\/names$/, () => json({ names: [PIZZA.name] })],
  [/^\/api\/doughs$/, () => json({ doughs: [PIZZA.dough] })],
  [/^\/api\//, () => json({})],
  [/^\/public\/crocodiles\/\d/, () => json({ id: 1, name: 'Bert', age: 14, status: 'alive' })],
];

function answerOf(request, jslib) {
  const { hostname, pathname } = request.url;
  if (hostname === 'jslib.k6.io') {
    const file = join(jslib, 'lib', pathname);
    return existsSync(file) ? { type: 'text/javascript', body: readFileSync(file) } : { status: 404 };
  }
  if (hostname === 'raw.githubusercontent.com') return { status: 404 };
  if (hostname.endsWith('.amazonaws.com')) return answerAws(request);
  for (const [pattern, answer] of ROUTES) {
    const match = pattern.exec(pathname);
    if (match) return answer(request, match[1]);
  }
  return { type: 'text/html; charset=utf-8', body: pageAt(request) };
}

/** `jslib` is a checkout of jslib.k6.io, for the libraries that are not built in. */
export async function answerHttp(incoming, response, jslib) {
  const { method, headers } = incoming;
  const url = new URL(`http://${headers.host}${incoming.url}`);
  const sent = Buffer.concat(await incoming.toArray().catch(() => [])).toString();
  const {
    status = 200,
    type = 'text/plain',
    cookies = [],
    body,
  } = await answerOf({ method, url, headers, body: sent }, jslib);
  response.writeHead(status, { 'content-type': type, 'set-cookie': cookies, etag: '"1"' }).end(body);
}
