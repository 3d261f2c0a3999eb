import { isCredential } from '../base/redaction.ts';

// `isCredential` looks for a word anywhere in a name. What a field holds is told by its last word: `signature_color` is a
// colour. The patterns below are for names in lower case, with `_` between their words.

const QUALIFIERS = /(_(\d+|v\d+|value|new|old|current|confirm|confirmation|again|repeat|hash|base64|pem)|\d+)+$/;
const SECRET =
  /(passw(or)?d|passphrase|passcode|secret|token|credentials?|jwt|assertion|verifier|authorization(_code)?|(api|access|private|secret|subscription|functions?)_?key)$|(^|_)(pwd|pw|otp|cvv|pin)$|^(pass|auth)$/;
const NO_SECRET =
  /_(enabled|disabled|required|allowed|name|label|title|description|colou?r|status|state|size|limit|budget|usage|used|age|ttl|timeout|duration|lifetime|expiry|at|date|time|format|version|algorithm|policy|prefix|field|scopes?|provider)$|(^|_)(sort|order|group|partition|row|range|primary|foreign|cache|lookup|object|file|project|issue|public)_key$/;
/** A few short words, or a small number. */
const PLAIN_VALUE = /^([a-z]{1,12}([ _.-][a-z]{1,12}){0,2}|\d{1,3})$/i;

/**
 * Whether a field's value should become a variable. An example in a description is no real secret, so only a name that
 * leaves no doubt counts there. In a recording, doubt counts for a secret.
 */
export function holdsSecret(name: string, value: string, isExample: boolean): boolean {
  if (!isCredential(name) || /^(true|false|null)$/i.test(value)) return false;
  const words = name
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '_')
    .replace(/^_|_$/g, '')
    .replace(QUALIFIERS, '');
  if (SECRET.test(words)) return true;
  if (isExample || NO_SECRET.test(words) || (/tokens/.test(words) && /^\d+$/.test(value))) return false;
  const last = words.replace(/_id$/, '').replace(/.*_/, '');
  return isCredential(last) || /passw|secret|credential/.test(words) || !PLAIN_VALUE.test(value);
}
