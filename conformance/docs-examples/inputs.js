// What the pages tell their readers to provide: files beside the script, variables and secrets.
import { PROTOS } from './mocks/grpc.js';

const USERS = Array.from({ length: 20 }, (_, index) => ({ username: `user${index}`, password: 'secret' }));
const CSV = `username,password\n${USERS.map(({ username, password }) => `${username},${password}\n`).join('')}`;

export const VARIABLES = {
  AWS_REGION: 'us-east-1',
  AWS_ACCESS_KEY_ID: 'mock-access-key-id',
  AWS_SECRET_ACCESS_KEY: 'mock-secret-access-key',
  AWS_SESSION_TOKEN: 'mock',
  BASE_URL: 'https://quickpizza.grafana.com',
  N: '3',
  MY_HOSTNAME: 'test.k6.io',
  K6_BROWSER_ARGS: 'ignore-certificate-errors',
};

const KEYS = ['cool', 'else', 'my_secret', 'my-key', 'totp_secret'].map((key) => `${key}=JBSWY3DPEHPK3PXP`);
export const SECRET_SOURCES = ['default', 'name=another', 'name=identifier', 'name=backup'].map(
  (source) => `mock=${source},${KEYS}`,
);

/** By their path from the script. */
export const filesWith = ({ cert, key }, code) => ({
  'users.json': JSON.stringify(code.includes(')).users') ? { users: USERS } : USERS),
  'somefile.json': JSON.stringify(USERS),
  'data.json': JSON.stringify({ users: USERS }),
  'large-config.json': '{}',
  'data.csv': CSV,
  'bonjour.txt': 'Bonjour, tout le monde !\n',
  'logo.png': 'bytes',
  'image.png': 'bytes',
  'file.pdf': 'bytes',
  'path/to/file.pdf': 'bytes',
  ...Object.fromEntries(['mycert', 'cert0', 'cert1', 'cacerts0', 'cacerts1'].map((name) => [`${name}.pem`, cert])),
  ...Object.fromEntries(['mycert-key', 'key0', 'key1'].map((name) => [`${name}.pem`, key])),
  'quickpizza.proto': PROTOS.pizza,
  'route_guide.proto': PROTOS.routes,
  'routeguide.proto': PROTOS.routes,
  '../../grpc_server/route_guide.proto': PROTOS.routes,
  'definitions/hello.proto': PROTOS.hello,
  'pb/hello.proto': PROTOS.hello,
});

/** Placeholders for a path from the root, which are the only text of an example that is changed. */
export const withLocalPaths = (code) => code.replace(/(?<=open\(['"])(\/abs)?\/path\/to\/[\w.]+/g, './bonjour.txt');
