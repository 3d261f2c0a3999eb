import { readFileSync } from 'node:fs';
import { fileProblem, invalid } from '../base/failure.ts';
import { parseJson } from '../base/json.ts';
import { nearest } from '../base/suggest.ts';
import { decodeText, splitPair } from '../base/text.ts';
import type { Environment } from '../options/layers.ts';
import type { SourceSpec } from '../options/secret-sources.ts';
import { readUrlSettings } from './url-settings.ts';
import { urlSource } from './url-source.ts';

/** Rejects with the reason, as the end of a sentence. */
export type Lookup = (key: string) => Promise<string>;

interface Context {
  env: Environment;
  signal: AbortSignal;
  /** For the credentials of the source itself. */
  hide(secret: string): void;
}

/** Shorter values are words such as "true", which would be struck out of every log line. */
const MIN_CREDENTIAL = 8;

function readText(path: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw invalid(`--secret-source: cannot read ${path}: ${fileProblem(error)}.`);
  }
  return decodeText(bytes, path, (message) => {
    throw invalid(message);
  });
}

/** A value is all that follows the equals sign, spaces and quotes included. */
function readSecretsFile(path: string): [string, string][] {
  return readText(path)
    .split(/\r\n|\r|\n/)
    .flatMap((line, index): [string, string][] => {
      if (/^\s*(#|$)/.test(line)) return [];
      const [key, value] = splitPair(line);
      if (!line.includes('=') || key.trim() === '')
        throw invalid(`${path}:${index + 1}: expected key=value. Each secret takes one line.`);
      return [[key.trim(), value]];
    });
}

function listSource(pairs: [string, string][], label: string): Lookup {
  const secrets = new Map(pairs);
  return async (key) => {
    const secret = secrets.get(key);
    if (secret !== undefined) return secret;
    const near = nearest(key, [...secrets.keys()]);
    throw new Error(`${label} has no such key.${near === undefined ? '' : ` Did you mean "${near}"?`}`);
  };
}

export function openSource({ type, settings }: SourceSpec, { env, signal, hide }: Context): Lookup {
  if (type === 'mock') {
    // They may stand in K6_SECRET_SOURCE, which a script can print with the rest of __ENV.
    for (const [, value] of settings) if (value.length >= MIN_CREDENTIAL) hide(value);
    return listSource(settings, 'the mock source');
  }
  if (type === 'file') return listSource(readSecretsFile(settings[0]![1]), settings[0]![1]);

  const url = readUrlSettings(settings, env, (path) => parseJson(readText(path), path));
  for (const [name, value] of Object.entries(url.headers)) {
    const credential = value.replace(/^(Bearer|Basic|Token) +/i, '');
    if (!/^(accept|content-type|user-agent|host)$/.test(name) && credential.length >= MIN_CREDENTIAL) hide(credential);
  }
  return urlSource(url, signal);
}
