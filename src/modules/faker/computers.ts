import { between, type Category, countOf, digits, lib, oneOf, pick, times } from './source.ts';

const system = oneOf('Windows NT 10.0; Win64; x64, Macintosh; Intel Mac OS X 10_15_7, X11; Linux x86_64');
const chromeUserAgent = (): string =>
  `Mozilla/5.0 (${system()}) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/${between(100, 140)}.0.0.0 Safari/537.36`;
const operaUserAgent = (): string => `${chromeUserAgent()} OPR/${between(90, 120)}.0.0.0`;
const safariUserAgent = (): string =>
  `Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/${between(14, 18)}.${between(0, 6)} Safari/605.1.15`;

function firefoxUserAgent(): string {
  const version = between(100, 140);
  return `Mozilla/5.0 (${system()}; rv:${version}.0) Gecko/20100101 Firefox/${version}.0`;
}

const CHARACTERS = ['abcdefghijklmnopqrstuvwxyz', 'ABCDEFGHIJKLMNOPQRSTUVWXYZ', '0123456789', '!@#$&*?._-', ' '];

/** It has each kind of character that is asked for, so that it meets a server's rules. A space is never at an end. */
function password(...args: unknown[]): string {
  const length = countOf('length', args[5], 12);
  const chosen = CHARACTERS.filter((_, kind) => args[kind] ?? kind < 4);
  const hasSpace = chosen.includes(' ') && length > 2;
  const kinds = chosen.filter((kind) => kind !== ' ').map((kind) => [...kind]);
  if (kinds.length === 0) kinds.push([...CHARACTERS[0]!]);
  const count = length - Number(hasSpace);
  const all = kinds.flat();
  const signs = lib.helpers.shuffle([...kinds.map(pick), ...times(count, () => pick(all))].slice(0, count));
  if (hasSpace) signs.splice(between(1, count - 1), 0, ' ');
  return signs.join('');
}

const httpMethod = oneOf('GET, HEAD, POST, PUT, PATCH, DELETE');
const inputName = oneOf(
  'address, city, country, email, first_name, last_name, message, password, phone, title, username',
);

export const internet = {
  ...{ chromeUserAgent, firefoxUserAgent, operaUserAgent, safariUserAgent, httpMethod, inputName, password },
  domainName: () => lib.internet.domainName(),
  domainSuffix: () => lib.internet.domainSuffix(),
  httpStatusCode: () => lib.internet.httpStatusCode(),
  httpStatusCodeSimple: () => pick([200, 301, 302, 400, 404, 500]),
  httpVersion: oneOf('HTTP/1.0, HTTP/1.1, HTTP/2.0'),
  imageUrl: (width, height) =>
    `https://picsum.photos/${countOf('width', width, 500)}/${countOf('height', height, 500)}`,
  ipv4Address: () => lib.internet.ipv4(),
  ipv6Address: () => lib.internet.ipv6(),
  logLevel: oneOf('trace, debug, info, warning, error, fatal'),
  macAddress: () => lib.internet.mac(),
  url: () => `${pick(['http', 'https'])}://www.${lib.internet.domainName()}/${lib.lorem.word()}`,
  userAgent: () => pick([chromeUserAgent, firefoxUserAgent, operaUserAgent, safariUserAgent])(),
  username: () => lib.person.lastName().replace(/[^A-Za-z]/g, '') + digits(4),
} satisfies Category;

export const app = {
  appAuthor: () => lib.person.fullName(),
  appName: () => pick(lib.definitions.app!.name as string[]),
  appVersion: () => lib.system.semver(),
} satisfies Category;

export const file = {
  fileExtension: () => lib.system.commonFileExt(),
  fileMimeType: () => lib.system.mimeType(),
} satisfies Category;

export const hacker = {
  hackerAbbreviation: () => lib.hacker.abbreviation(),
  hackerAdjective: () => lib.hacker.adjective(),
  hackerNoun: () => lib.hacker.noun(),
  hackerPhrase: () => lib.hacker.phrase(),
  hackerVerb: () => lib.hacker.verb(),
  hackeringVerb: () => lib.hacker.ingverb(),
} satisfies Category;

const errorObjectWord = oneOf('argument, buffer, connection, header, index, pointer, request, socket, token');

export const error = {
  databaseError: oneOf('connection refused, deadlock detected, duplicate key, table not found, too many connections'),
  error: () => `could not ${lib.hacker.verb()} the ${errorObjectWord()}`,
  errorObjectWord,
  gRPCError: oneOf('deadline exceeded, invalid argument, permission denied, resource exhausted, unavailable'),
  httpClientError: oneOf('bad request, unauthorized, forbidden, not found, conflict, too many requests'),
  httpError: () => `${httpMethod()} request failed with status ${pick([400, 404, 500, 503])}`,
  httpServerError: oneOf('internal server error, not implemented, bad gateway, service unavailable, gateway timeout'),
  runtimeError: oneOf('division by zero, index out of range, null pointer, out of memory, stack overflow'),
  validationError: () => `${inputName()} ${pick(['is required', 'is too long', 'is too short', 'is not valid'])}`,
} satisfies Category;

export const language = {
  language: () => lib.location.language().name,
  languageAbbreviation: () => lib.location.language().alpha2,
  languageBcp: oneOf(
    'ar-SA, de-DE, en-GB, en-US, es-ES, fr-FR, hi-IN, it-IT, ja-JP, ko-KR, nl-NL, pl-PL, pt-BR, zh-CN',
  ),
  programmingLanguage: oneOf(
    'Ada, C, C#, C++, Clojure, COBOL, Elixir, Erlang, Fortran, Go, Haskell, Java, JavaScript, Kotlin, Lua, OCaml, ' +
      'Perl, PHP, Python, Ruby, Rust, Scala, Swift, TypeScript',
  ),
} satisfies Category;
