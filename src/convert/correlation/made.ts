import { createHash } from 'node:crypto';
import { isCredential } from '../../base/redaction.ts';
import type { Field } from './fields.ts';
import { ISO_TIME, isIdName, looksRandom, UUID } from './shapes.ts';

/** How a script makes anew a value that the page made up. */
export interface Recipe {
  /** What to call it, if its field has no better name. */
  name: string;
  what: string;
  expression: string;
}

export interface Circumstances {
  /** When the request was sent, in milliseconds. */
  start: number;
  /** The request is a PUT that created something, so the client chose its path. */
  createsPath: boolean;
  /** Every earlier response is known, so a value that is in none of them came from no server. */
  sawAll: boolean;
}

/** A time further from its request than this is a date that someone chose. */
const NEAR_MS = 10 * 60_000;
const PER_REQUEST = /request|correlation|idempoten|trace|nonce|transaction|operation|mutation|message|event|^state$/i;
/** A UUID of such a name was configured once. */
const CONFIGURED = /client.?id|tenant|^app|project|account|org|site|workspace|subscription/i;

export const challengeOf = (verifier: string): string => createHash('sha256').update(verifier).digest('base64url');

export const VERIFIER: Recipe = { name: 'codeVerifier', what: 'a PKCE verifier', expression: 'randomString(64)' };

function time({ name, value }: Field, start: number): Recipe | undefined {
  const forms: [pattern: RegExp, milliseconds: number, expression: string][] = [
    [/^\d{13}$/, Number(value), 'String(Date.now())'],
    [/^\d{10}$/, Number(value) * 1000, 'String(Math.floor(Date.now() / 1000))'],
    [ISO_TIME, Date.parse(value), `new Date().toISOString()${value.includes('.') ? '' : ".replace(/\\.\\d+/, '')"}`],
  ];
  const form = forms.find(([pattern, milliseconds]) => pattern.test(value) && Math.abs(milliseconds - start) < NEAR_MS);
  return form && { name: /[a-z]{2}/i.test(name) ? name : 'timestamp', what: 'the time', expression: form[2] };
}

/** For a value that no response gave. */
export function recipeFor(field: Field, { start, createsPath, sawAll }: Circumstances): Recipe | undefined {
  const { name, value, place, isPiece } = field;
  if (place === 'cookie' && !/[cx]srf/i.test(name)) return undefined;
  if (UUID.test(value)) {
    const isOwn = sawAll && !CONFIGURED.test(name) && !isCredential(name);
    const isNew = place === 'path' ? createsPath : PER_REQUEST.test(name) || isOwn;
    const label = name === '' || /^(uu)?id$/i.test(name) || isPiece ? `${field.nouns.join(' ')} uuid` : name;
    return isNew ? { name: label, what: 'a UUID', expression: 'uuidv4()' } : undefined;
  }
  const now = place === 'path' ? undefined : time(field, start);
  if (now !== undefined || isPiece) return now;
  const isOnce = /^(state|(oauth_)?nonce)$/i.test(name) || (PER_REQUEST.test(name) && isIdName(name));
  if (!isOnce || !looksRandom(value) || !/^[\w.~-]+$/.test(value) || value.startsWith('eyJ')) return undefined;
  const alphabet = /^\d+$/.test(value) ? ", '123456789'" : /^[\da-f]+$/.test(value) ? ", '0123456789abcdef'" : '';
  return { name, what: 'a random text', expression: `randomString(${value.length}${alphabet})` };
}
