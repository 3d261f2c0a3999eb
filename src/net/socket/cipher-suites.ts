import { getCiphers } from 'node:tls';

/** These are always offered: as in k6, the option chooses only among the suites of TLS 1.2 and before. */
export const TLS_1_3_SUITES = ['TLS_AES_128_GCM_SHA256', 'TLS_AES_256_GCM_SHA384', 'TLS_CHACHA20_POLY1305_SHA256'];

const BULK_CIPHERS = {
  RC4_128_SHA: 'RC4-SHA',
  '3DES_EDE_CBC_SHA': 'DES-CBC3-SHA',
  AES_128_CBC_SHA: 'AES128-SHA',
  AES_128_CBC_SHA256: 'AES128-SHA256',
  AES_256_CBC_SHA: 'AES256-SHA',
  AES_128_GCM_SHA256: 'AES128-GCM-SHA256',
  AES_256_GCM_SHA384: 'AES256-GCM-SHA384',
  CHACHA20_POLY1305: 'CHACHA20-POLY1305',
  CHACHA20_POLY1305_SHA256: 'CHACHA20-POLY1305',
};
const KEY_EXCHANGES = { RSA: '', ECDHE_RSA: 'ECDHE-RSA-', ECDHE_ECDSA: 'ECDHE-ECDSA-' };

/** OpenSSL's name for each suite of TLS 1.2 and before, by k6's. */
export const OPENSSL_NAMES: Readonly<Record<string, string>> = Object.fromEntries(
  Object.entries(KEY_EXCHANGES).flatMap(([exchange, prefix]) =>
    Object.entries(BULK_CIPHERS).map(([bulk, name]) => [`TLS_${exchange}_WITH_${bulk}`, prefix + name]),
  ),
);

export const isAvailable = (suite: string): boolean =>
  getCiphers().includes((OPENSSL_NAMES[suite] ?? suite).toLowerCase());

/** k6 uses the standard names, but for one ending. */
export const suiteName = (standardName: string): string =>
  standardName.replace(/(_WITH_CHACHA20_POLY1305)_SHA256$/, '$1');
