import type { Protocol } from '../../metrics/catalog.ts';
import { FETCH_MODULE } from '../../program/global-names.ts';
import type { DriverName } from '../sql/driver.ts';
import type { Catalog, CatalogEntry } from './entry.ts';

const websockets: CatalogEntry = { load: () => import('../websockets/web-socket.ts') };

const grpc: CatalogEntry = {
  methods: ['connect', 'invoke', 'healthCheck'],
  load: async () => (await import('../grpc/index.ts')).grpc,
};

const redis: CatalogEntry = { load: () => import('../redis/client.ts') };

const mqtt: CatalogEntry = {
  metrics: 'mqtt',
  methods: ['connect', 'reconnect', 'subscribe', 'unsubscribe', 'publish', 'end'],
  load: () => import('../mqtt/index.ts'),
};

const browser: CatalogEntry = {
  // These wait only on a worker whose browser has not started yet.
  methods: ['version', 'userAgent'],
  load: () => import('../browser/index.ts'),
  service: async (host) => (await import('../browser/service.ts')).serviceOf(host),
};

const sql: CatalogEntry = {
  metrics: 'sql',
  blocking: ['query'],
  methods: ['exec', 'query', 'execWithTimeout', 'queryWithTimeout'],
  load: async () => (await import('../sql/index.ts')).sql,
  service: async () => (await import('../sql/index.ts')).service,
};

const sqlDriver = (name: DriverName): CatalogEntry => ({
  load: async () => (await import('../sql/index.ts')).driverModule(name),
});

const http: CatalogEntry = {
  blocking: ['get', 'head', 'post', 'put', 'patch', 'del', 'options', 'request', 'batch'],
  // `is` belongs to what html() returns, and would otherwise be taken for Object.is.
  methods: ['submitForm', 'clickLink', 'is'],
  load: async () => (await import('../http/index.ts')).http,
};

/** The modules of each protocol that has metrics. A protocol of the metric catalog that is missing here is a type error. */
const MEASURED: Record<Protocol, Catalog> = {
  http: { 'k6/http': http },
  fetch: { [FETCH_MODULE]: { metrics: 'fetch', load: () => import('../fetch/index.ts') } },
  sse: {
    'loadwright/sse': { blocking: ['open'], load: () => import('../sse/index.ts') },
    'k6/x/sse': { metrics: 'sse', blocking: ['open'], load: () => import('../sse/k6-extension.ts') },
  },
  sql: {
    'k6/x/sql': sql,
    'k6/x/sql/driver/postgres': sqlDriver('postgres'),
    'k6/x/sql/driver/mysql': sqlDriver('mysql'),
    'k6/x/sql/driver/sqlite3': sqlDriver('sqlite3'),
  },
  websocket: {
    'k6/ws': { blocking: ['connect'], load: () => import('../websockets/ws.ts') },
    'k6/websockets': websockets,
    'k6/experimental/websockets': websockets,
  },
  grpc: { 'k6/net/grpc': grpc, 'k6/experimental/grpc': grpc },
  browser: { 'k6/browser': browser, 'k6/experimental/browser': browser },
  mqtt: { 'k6/x/mqtt': mqtt },
  tcp: { 'k6/x/tcp': { metrics: 'tcp', load: () => import('../tcp/index.ts') } },
  tls: { 'k6/x/tls': { metrics: 'tls', load: () => import('../tls/index.ts') } },
  icmp: { 'k6/x/icmp': { metrics: 'icmp', blocking: ['ping'], load: () => import('../icmp/index.ts') } },
  dns: { 'k6/x/dns': { metrics: 'dns', load: () => import('../dns/index.ts') } },
};

export const PROTOCOL_MODULES: Catalog = {
  ...Object.assign({}, ...Object.values(MEASURED)),
  'k6/x/redis': redis,
  'k6/experimental/redis': redis,
  'loadwright/oauth2': { methods: ['accessToken', 'authHeaders'], load: () => import('../oauth2/index.ts') },
};
