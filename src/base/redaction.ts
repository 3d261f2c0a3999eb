// The one rule for which names hold a credential, and the functions that hide such values. Values that come from a
// secret source are known by their content instead, and are handled in `secrets/`.

const MASK = '***';
/** In names and messages. Stored runs hold it, so it cannot change. */
export const URL_MASK = '****';

/** Names of headers, fields and parameters that hold credentials. Hiding a harmless value costs less than showing a secret. */
const SECRET_NAME =
  /passw|passphrase|passcode|secret|token|credential|signature|cookie|session|authoriz|authentic|assertion|verifier|jwt|[cx]srf|saml|(api|access|private|subscription|functions?).?key|(^|[^a-z])(key|pass|pwd|pw|pin|otp|auth|sig|sid|code|cvv)($|[^a-z])/i;

/** Names that describe a credential but do not hold one, such as `token_type`. */
const ABOUT_A_SECRET = /(type|method|mode|length|count|ur[il]|expires\w*|(max|page|next|idempotency).?(tokens?|key))$/i;

/** The short words must match whole, so a camelCase name is also tried with its words split. */
const isSecret = (name: string): boolean =>
  SECRET_NAME.test(name) || SECRET_NAME.test(name.replace(/[A-Z][a-z]/g, '_$&'));

const unescaped = (name: string): string => name.replace(/%[\da-f]{2}/gi, '_');
const isSecretParameter = (name: string): boolean => isSecret(unescaped(name));

/** `code` is an OAuth grant in a query or a form, but in JSON it is usually an error code. */
const isSecretKey = (name: string): boolean =>
  isSecret(name.replace(/code$/i, (end) => (/pass/i.test(name) ? end : '')));

/** Where a false match is not free: a generated script would ask for a variable, and a dashboard would lose a series. */
export const isCredential = (name: string): boolean => isSecretKey(name) && !ABOUT_A_SECRET.test(name);

/** Hides a URL's user and password, in the form that k6 uses in tags. */
export const maskCredentials = (url: string): string => url.replace(/^(\w+:\/\/)[^/?#]*@/, '$1****:****@');

const USERS = /(?<=:\/\/)[^/?#\s]+@/g;

function maskParameters(text: string, mask: string, hides: (name: string, rest: string) => boolean): string {
  const values = /[^&#\s"'}]+/y;
  let [result, copied] = ['', 0];
  // A harmless value is not skipped, so that the parameters of a URL inside it are found too.
  for (const { 0: lead, 1: name, index } of text.matchAll(/[?&;#]([\w.%[\]-]{1,100})=/g)) {
    values.lastIndex = index + lead.length;
    if (index < copied || !hides(name!, text.slice(values.lastIndex)) || !values.test(text)) continue;
    result += text.slice(copied, index + lead.length) + mask;
    copied = values.lastIndex;
  }
  return result + text.slice(copied);
}

/** Hides the user, the password and the secret parameters of every URL in a name or a message. */
export const maskUrls = (text: string, mask = URL_MASK): string =>
  maskParameters(text.replace(USERS, `${mask}@`), mask, isSecretParameter);

/**
 * The same for the tags and names that go to other programs, which select by them. So it hides only what `isCredential`
 * names, writes a user and password as k6 does, and leaves what is masked already as it is.
 */
export function maskTag(text: string, mask = URL_MASK): string {
  if (!/[=@]/.test(text)) return text;
  const withoutUsers = text.replace(USERS, (user) => (user.startsWith(URL_MASK) ? user : `${URL_MASK}:${mask}@`));
  return maskParameters(
    withoutUsers,
    mask,
    (name, rest) => isCredential(unescaped(name)) && !rest.startsWith(URL_MASK),
  );
}

/** A copy of plain data with `maskUrls` applied to all its strings. */
export const maskUrlsIn = <T>(value: T): T =>
  JSON.parse(JSON.stringify(value), (_, each) => (typeof each === 'string' ? maskUrls(each) : each));

const redactPairs = (text: string): string =>
  text.replace(/(?<=^|[?&;#\s])([\w.%[\]-]{1,100}=)[^&#\s"<>\\]+/g, (pair, name: string) =>
    isSecretParameter(name) ? name + MASK : pair,
  );

export const redactUrl = (url: string): string => redactPairs(maskCredentials(url));

export function redactHeaders(headers: readonly [string, string][]): [string, string][] {
  return headers.map(([name, value]) => {
    const isChallenge = /^(www|proxy)-authenticate$/i.test(name);
    return [name, isSecret(name) && !isChallenge ? MASK : redactUrl(value)];
  });
}

/** Each pattern captures the text before a value and the name in that text, and then matches the value. */
const PLACES: [pattern: RegExp, mask: string][] = [
  // JSON inside a JSON string, as servers echo it, and then plain JSON.
  [/(\\"([\w.-]{1,100})\\"\s*:\s*\\").*?(?=\\"|$)/g, MASK],
  [/("([^"\\\n]{1,100})"\s*:\s*)(?:"(?:\\.|[^"\\])*"?|\[[^[\]{}]*(?:\]|$)|-?\d[\d.]*)/g, `"${MASK}"`],
  // A part of a multipart form, and an XML element.
  [/(; name="([^"]*)"[^\n]*\n(?:[^\r\n]+\r\n)*\r\n)[\s\S]*?(?=\r\n--|$)/g, MASK],
  [/(<([\w:.-]{1,100})(?:\s[^<>]*)?>)[^<]+/g, MASK],
];

/** Form fields and meta tags, in which pages carry their CSRF tokens. */
const redactFields = (html: string): string =>
  html.replace(/<(?:input|meta)\s[^<>]*/gi, (tag) => {
    const names = [...tag.matchAll(/\s(?:name|id|type)\s*=\s*["']?([^\s"']+)/gi)];
    if (!names.some(([, name]) => isSecretKey(name!) || /nonce|viewstate/i.test(name!))) return tag;
    return tag.replace(/(\s(?:value|content)\s*=\s*)(?:"[^"]*"?|'[^']*'?|\S+)/gi, `$1"${MASK}"`);
  });

/** Uses patterns instead of a parser, because the body may be truncated or have the wrong content type. */
export const redactBody = (body: string): string =>
  PLACES.reduce(
    (text, [pattern, mask]) => text.replace(pattern, (whole, lead, name) => (isSecretKey(name) ? lead + mask : whole)),
    redactPairs(redactFields(body)),
  );
