import { readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import tls from 'node:tls';
import { fileProblem } from '../../base/failure.ts';
import { STARTING_ENV } from '../../base/starting-env.ts';
import { decodeText } from '../../base/text.ts';

/** Where a system keeps its certificate authorities. Of the bundles, only the first that exists counts. */
export interface Store {
  bundles: string[];
  folders: string[];
}

const UNIX_STORE: Store = {
  bundles: [
    '/etc/ssl/certs/ca-certificates.crt', // Debian, Ubuntu, Arch
    '/etc/pki/tls/certs/ca-bundle.crt', // Fedora, RHEL
    '/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem',
    '/etc/ssl/ca-bundle.pem', // SUSE
    '/etc/ssl/cert.pem', // Alpine, the BSDs
  ],
  folders: ['/etc/ssl/certs', '/etc/pki/tls/certs'],
};
const NO_STORE: Store = { bundles: [], folders: [] };
/** These keep their authorities behind an API, which Node has from 22.15. */
const HAS_NATIVE_STORE = process.platform === 'darwin' || process.platform === 'win32';

const CERTIFICATE = /-----BEGIN CERTIFICATE-----([^-]+)-----END CERTIFICATE-----/g;

/** The Base64 text of each certificate. */
const certificatesIn = (pem: string): string[] => Array.from(pem.matchAll(CERTIFICATE), ([, body]) => body!);

const unbroken = (text: string): string => text.replace(/\s+/g, '');

/** The end of its signature, which tells a certificate from all others however its lines are broken. */
const keyOf = (body: string): string => unbroken(body.slice(-120)).slice(-64);

const toPem = (body: string): string =>
  `-----BEGIN CERTIFICATE-----\n${unbroken(body).replace(/.{1,64}/g, '$&\n')}-----END CERTIFICATE-----\n`;

const readFile = (path: string): string[] => certificatesIn(decodeText(readFileSync(path), path, () => {}));

function quietly(read: () => string[]): string[] {
  try {
    return read();
  } catch {
    return [];
  }
}

/** A link to a neighbour, as `openssl rehash` makes for each file, would only repeat it. */
const readFolder = (folder: string): string[] =>
  readdirSync(folder, { withFileTypes: true }).flatMap((entry) =>
    quietly(() => {
      const path = join(folder, entry.name);
      const isWanted = entry.isSymbolicLink()
        ? /[\\/]/.test(readlinkSync(path)) && statSync(path).isFile()
        : entry.isFile();
      return isWanted ? readFile(path) : [];
    }),
  );

function readFirst(bundles: string[]): string[] {
  for (const path of bundles) {
    const found = quietly(() => readFile(path));
    if (found.length > 0) return found;
  }
  return [];
}

function nativeAuthorities(): string[] {
  const { getCACertificates } = tls as { getCACertificates?(type: 'system'): string[] };
  return getCACertificates?.('system').flatMap(certificatesIn) ?? [];
}

/** As PEM, the authorities that Node does not bring. SSL_CERT_FILE and SSL_CERT_DIR each replace their part of `store`. */
export function readAuthorities(env: NodeJS.ProcessEnv, store: Store, warn: (message: string) => void): string[] {
  const named = (variable: string, path: string, read: (path: string) => string[]): string[] => {
    try {
      const found = read(path);
      if (found.length === 0 && read === readFile) warn(`${variable}: ${path} holds no certificate in PEM form.`);
      return found;
    } catch (error) {
      warn(`${variable}: cannot read ${path}: ${fileProblem(error)}.`);
      return [];
    }
  };
  const { SSL_CERT_FILE: file, SSL_CERT_DIR: folders, NODE_EXTRA_CA_CERTS: extra } = env;
  const found = [
    ...(file ? named('SSL_CERT_FILE', file, readFile) : readFirst(store.bundles)),
    ...(folders
      ? folders.split(delimiter).flatMap((folder) => (folder ? named('SSL_CERT_DIR', folder, readFolder) : []))
      : store.folders.flatMap((folder) => quietly(() => readFolder(folder)))),
    // Node 20 forgets these in a context to which any other is added.
    ...readFirst(extra ? [extra] : []),
    ...(HAS_NATIVE_STORE ? quietly(nativeAuthorities) : []),
  ];
  const all = new Map(found.map((body) => [keyOf(body), body]));
  for (const known of tls.rootCertificates.flatMap(certificatesIn)) all.delete(keyOf(known));
  return [...all.values()].map(toPem);
}

let authorities: string[] | undefined;

/** What this machine trusts beyond Node's own list. A thread reads it once, when it first checks a certificate. */
export function systemAuthorities(): readonly string[] {
  authorities ??= readAuthorities(STARTING_ENV, HAS_NATIVE_STORE ? NO_STORE : UNIX_STORE, (message) =>
    process.emitWarning(message),
  );
  return authorities;
}
