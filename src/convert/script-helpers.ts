/** A parameter's type, which only a TypeScript file gets. */
type Annotate = (type: string) => string;

/** What `found` counts. One failed check among many would not cross the threshold on checks. */
export const MISSING_VALUES = "const MISSING_VALUES = new Counter('missing_values');";

/** The functions that a script may get at its end. Each is written only if the script calls it. */
export const HELPERS: Record<string, (type: Annotate) => string> = {
  required: (type) => `function required(name${type('string')}) {
  if (!__ENV[name]) throw new Error(\`Set the variable \${name}, or pass -e \${name}=...\`);
  return __ENV[name];
}`,

  originOf: (type) => `function originOf(url${type('string')}) {
  return url.split('/').slice(0, 3).join('/');
}`,

  withAccount: (type) => `// Digest and NTLM logins take the account from the URL.
function withAccount(url${type('string')}, user${type('string')}, password${type('string')}) {
  return url.replace('//', \`//\${encodeURIComponent(user)}:\${encodeURIComponent(password)}@\`);
}`,

  signedForAws: (type) => String.raw`// The arguments of a request, with an AWS signature.
function signedForAws({ region, service, ...credentials }${type('any')}, method${type('string')}, url${type('string')}, body${type('any')}, params${type('any')} = {}) {
  const [, origin, host, written, search] = /^(\w+:\/\/([^/?#]*))([^?#]*)\??([^#]*)/.exec(url) ?? [];
  const headers = { host, ...params.headers };
  if (body?.constructor === Object) {
    body = Object.keys(body).map((name) => [name, body[name]].map(encodeURIComponent).join('=')).join('&');
    headers['Content-Type'] ??= 'application/x-www-form-urlencoded';
  }
  const query${type('any')} = Object.create(null);
  for (const pair of search.split('&').filter(Boolean)) {
    const [name, value = ''] = pair.replace(/\+/g, ' ').split(/=(.*)/).map(decodeURIComponent);
    query[name] = [...(query[name] ?? []), value];
  }
  const isS3 = service === 's3';
  const path = (written || '/').replace(isS3 ? /[^\w/%.~-]+/g : /[^!-~]+/g, (text) =>
    encodeURIComponent(text).replace(/[!'()*]/g, (mark) => '%' + mark.charCodeAt(0).toString(16).toUpperCase()),
  );
  const signer = new SignatureV4({ region, service, credentials, uriEscapePath: !isS3, applyChecksum: isS3 });
  const signed = signer.sign({ method, endpoint: new Endpoint(origin), path, query, headers, body });
  return [method, signed.url, body, { ...params, headers: signed.headers }]${type('').replace(': ', ' as const')};
}`,

  found: (type) => `// Ends the iteration, and fails the run, if a response lacks a value that later requests need.
function found(name${type('string')}, read${type('() => unknown')}) {
  let value;
  try {
    value = read();
  } catch {
    // The response is of another kind, such as an error page in place of JSON.
  }
  if (value !== undefined && value !== null && value !== '') return String(value);
  MISSING_VALUES.add(1);
  check(null, { [\`found \${name}\`]: () => false });
  throw new Error(\`The response has no \${name}.\`);
}`,

  fromLink: (type) => `// The pattern's group in a URL of the page.
// \`which\` is the position among the URLs that match, or a text of the link or of its row.
function fromLink(res${type('any')}, attribute${type('string')}, pattern${type('RegExp')}, which${type('string | number')} = 0) {
  const valueIn = (link${type('any')}) => pattern.exec(link.attr(attribute))?.[1];
  const links = res.html().find(\`[\${attribute}]\`).toArray().filter(valueIn);
  if (typeof which === 'number') return valueIn(links.slice(which)[0]);
  const reads = (element${type('any')}) => element.text().trim() === which;
  const rowReads = (link${type('any')}) => link.closest('tr, li').find('*').toArray().some(reads);
  return valueIn(links.find((link${type('any')}) => reads(link) || rowReads(link)));
}`,

  unescaped: (type) => String.raw`// Undoes the escapes of JavaScript strings and of HTML.
function unescaped(text${type('string')}) {
  const names${type('Record<string, string>')} = { amp: '&', plus: '+', sol: '/', equals: '=' };
  return text
    .replace(/\\u([\da-f]{4})|\\x([\da-f]{2})|&#x([\da-f]+);/gi, (_, a, b, c) => String.fromCharCode(parseInt(a || b || c, 16)))
    .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(Number(code)))
    .replace(/&(amp|plus|sol|equals);/g, (_, name) => names[name])
    .replace(/\\(.)/g, '$1');
}`,
};

/** The imports that a script gets if it calls what they name. */
export function importsFor(code: string): string[] {
  const calls = (name: string): boolean => new RegExp(`(?<![\\w.]|function )${name}\\(`).test(code);
  const utilities = ['randomIntBetween', 'randomString', 'uuidv4'].filter(calls);
  return [
    calls('encoding\\.b64(en|de)code') && "import encoding from 'k6/encoding';",
    code.includes(MISSING_VALUES) && "import { Counter } from 'k6/metrics';",
    calls('sha256') && "import { sha256 } from 'k6/crypto';",
    utilities.length > 0 && `import { ${utilities.join(', ')} } from 'https://jslib.k6.io/k6-utils/1.4.0/index.js';`,
  ].filter((line) => typeof line === 'string');
}
