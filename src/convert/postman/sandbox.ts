// What the names of Postman's sandbox become in a script. `res` is the response.

/** Takes the code of a call's arguments. Undefined if it has no counterpart for them. */
type Rewrite = (...args: string[]) => string | undefined;

/** The language's own, which mean the same in both places. */
export const GLOBALS = new Set([
  ...[
    'undefined',
    'NaN',
    'Infinity',
    'JSON',
    'Math',
    'Date',
    'Object',
    'Array',
    'String',
    'Number',
    'Boolean',
    'RegExp',
    'Map',
    'Set',
  ],
  ...[
    'Error',
    'parseInt',
    'parseFloat',
    'isNaN',
    'isFinite',
    'encodeURIComponent',
    'decodeURIComponent',
    'encodeURI',
    'decodeURI',
  ],
]);

/** Postman's additions to Chai and to the language, and what leads to the runtime's insides. */
export const REFUSED_MEMBERS =
  /^(jsonSchema|jsonBody|constructor|__proto__|getPrototypeOf|getOwnPropertyDescriptors?)$/;

export const RESPONSE_VALUES = new Map([
  ['pm.response.code', 'res.status'],
  ['responseCode.code', 'res.status'],
  ['pm.response.status', 'res.status_text.slice(4)'],
  ['responseCode.name', 'res.status_text.slice(4)'],
  ['pm.response.responseTime', 'res.timings.duration'],
  ['responseTime', 'res.timings.duration'],
  ['responseBody', 'res.body'],
]);

export const VALUES = new Map([
  ['pm.expect', 'expect'],
  ['pm.info.iteration', '__ITER'],
  ['iteration', '__ITER'],
  // Under load, what a collection prints for a person would flood the log. --verbose shows it.
  ...['log', 'info', 'warn', 'error', 'debug'].map((level): [string, string] => [`console.${level}`, 'console.debug']),
]);

const cookie = (name: string): string => `http.cookieJar().cookiesForURL(res.url)[${name}]`;

export const RESPONSE_CALLS = new Map<string, Rewrite>([
  ['pm.response.json', (reviver) => (reviver === undefined ? 'res.json()' : undefined)],
  ['pm.response.text', () => 'res.body'],
  ['pm.response.headers.get', (name) => `header(res, ${name})`],
  ['postman.getResponseHeader', (name) => `header(res, ${name})`],
  [
    'pm.response.headers.has',
    (name, value) => `(header(res, ${name}) ${value === undefined ? '!== undefined' : `=== ${value}`})`,
  ],
  ['pm.cookies.get', (name) => `${cookie(name)}?.[0]`],
  ['pm.cookies.has', (name, value) => (value === undefined ? `(${cookie(name)} !== undefined)` : undefined)],
  ['responseBody.has', (text) => `res.body.includes(${text})`],
  ['responseCode.name.has', (text) => `res.status_text.includes(${text})`],
]);

export const CALLS = new Map<string, Rewrite>([['btoa', (text) => `encoding.b64encode(${text})`]]);

const STATUSES = {
  ok: 200,
  accepted: 202,
  badRequest: 400,
  unauthorized: 401,
  unauthorised: 401,
  forbidden: 403,
  notFound: 404,
  rateLimited: 429,
};
const RANGES = {
  info: [100, 199],
  success: [200, 299],
  redirection: [300, 399],
  clientError: [400, 499],
  serverError: [500, 599],
  error: [400, 599],
};

/** The value to test and the Chai assertion on it, for the last word of `pm.response.to...`. */
function assertionOf(
  word: string,
  args: readonly string[] | undefined,
): [value: string, assertion: string] | undefined {
  if (args === undefined) {
    if (Object.hasOwn(STATUSES, word)) return ['res.status', `equal(${STATUSES[word as keyof typeof STATUSES]})`];
    if (Object.hasOwn(RANGES, word))
      return ['res.status', `be.within(${RANGES[word as keyof typeof RANGES].join(', ')})`];
    if (word === 'withBody') return ['res.body.length', 'be.above(0)'];
    return word === 'json' ? ['() => res.json()', 'not.throw()'] : undefined;
  }
  const [first, second] = args;
  if (word === 'status' && first !== undefined)
    return [first.startsWith("'") ? 'res.status_text.slice(4)' : 'res.status', `equal(${first})`];
  if (word === 'header' && first !== undefined)
    return [`header(res, ${first})`, second === undefined ? 'exist' : `equal(${second})`];
  if (word === 'body') {
    if (first === undefined) return ['res.body.length', 'be.above(0)'];
    return first.startsWith('{')
      ? ['res.json()', `eql(${first})`]
      : ['res.body', `${first.startsWith('/') ? 'match' : 'equal'}(${first})`];
  }
  if (word !== 'jsonBody') return undefined;
  if (first === undefined) return ['() => res.json()', 'not.throw()'];
  if (first.startsWith('{')) return ['res.json()', `eql(${first})`];
  return first.startsWith("'") ? ['res.json()', `have.deep.nested.property(${args.join(', ')})`] : undefined;
}

/** Such as `pm.response.to.not.have.status(404)`. `args` are undefined if it is not called. */
export function responseAssertion(path: string, args: readonly string[] | undefined): string | undefined {
  const [, links, word] = /^pm\.response\.to((?:\.(?:be|have|not))*)\.(\w+)$/.exec(path) ?? [];
  const [value, assertion] = (word === undefined ? undefined : assertionOf(word, args)) ?? [];
  if (assertion === undefined) return undefined;
  return `expect(${value}).to.${links!.includes('not') ? `not.${assertion}`.replace('not.not.', '') : assertion}`;
}

const SCOPES =
  /^pm\.(?:environment|collectionVariables|globals|variables|iterationData)\.(get|set|has|unset|replaceIn)$/;
const OLD_SCOPES = /^postman\.(get|set|clear)(?:Environment|Global)Variable$/;

/** What a call does to a variable, if anything. */
export function variableAction(path: string): string | undefined {
  const old = OLD_SCOPES.exec(path)?.[1];
  return old === undefined ? SCOPES.exec(path)?.[1] : { get: 'get', set: 'setText', clear: 'unset' }[old];
}
