import { basename } from 'node:path';
import { invalid } from '../../base/failure.ts';
import { printable } from '../../base/text.ts';
import { headersFor } from '../bodies.ts';
import { readInput } from '../input.ts';
import type { Differences } from '../notes.ts';
import { type Body, headerOf, type Pair, type Step, without } from '../plan.ts';
import { asLatin1 } from '../shell-words.ts';
import { curlBody, dataOf } from './body.ts';
import { DATA, type Options, OTHER_LOGINS } from './options.ts';

/** A range or a list, for which curl makes several requests. */
const GLOB = /(?<!\\)(\[(\d+-\d+|[a-z]-[a-z])(:\d+)?\]|\{[\w.-]*(,[\w.-]*)+\})/i;

const NO_LOGIN =
  "The script does not log in by curl's %s, so the account is left out too. Add the login to the script.";

function withoutDots(path: string): string {
  const kept: string[] = [];
  const segments = path.split('/').slice(1);
  for (const segment of segments) {
    if (segment === '..') kept.pop();
    else if (segment !== '.') kept.push(segment);
  }
  return ['', ...kept, ...(/^\.\.?$/.test(segments.at(-1) ?? '') ? [''] : [])].join('/');
}

function urlOf(given: string, upload: string | undefined, options: Options): string {
  const { file, variables } = options;
  const hasScheme = /^[a-z]+:\/\//i.test(given) || variables.split(given)[0] === '';
  let url = (hasScheme ? given : `http://${given}`).replace(/#.*/s, '');
  const glob = options.has('globoff') ? undefined : GLOB.exec(url)?.[0];
  if (glob !== undefined)
    throw invalid(`${file}: curl would expand ${glob} in the URL. Write out each URL, or add -g to send it as it is.`);
  // Browsers escape the brackets that curl would take for a range.
  if (!options.has('globoff')) url = url.replace(/\\([[\]{}])/g, '$1');
  const isValid = variables.has(url) || (/^https?:/i.test(url) && URL.canParse(url) && /^[\w[]/.test(given));
  if (!isValid) {
    const fix = /[‘’“”–—]/.test(given) ? 'It has typographic quotes or dashes: type plain ones.' : 'Check the quotes.';
    throw invalid(`${file}: "${printable(given.slice(0, 12))}…" is not an http:// or https:// URL. ${fix}`);
  }
  const [, origin, written = '', own] = /^((?:\w+:\/\/)?[^/?]*)([^?]*)(?:\?(.*))?/s.exec(url)!;
  let path = options.has('path-as-is') ? written : withoutDots(written);
  if (upload !== undefined && (path.endsWith('/') || (path === '' && !variables.has(origin!))))
    path = (path || '/') + encodeURIComponent(basename(upload));
  // With -G, curl takes the data for the query, and passes over --url-query.
  const added = options.has('get') && options.has(...DATA) ? options.all(...DATA) : options.all('url-query');
  const query = [own, ...added.map((option) => asLatin1(dataOf(option, options)))].filter(Boolean).join('&');
  return origin + path + (query === '' && own === undefined ? '' : `?${query}`);
}

/** The headers of `-H`. To curl, `Name:` takes a header away, which is undefined here, and `Name;` sends it empty. */
function statedHeaders(options: Options): [string, string | undefined][] {
  const linesOf = (path: string): string[] => readInput(options.existing(path)).match(/[^\r\n]+/g) ?? [];
  const lines = options.values('header').flatMap((value) => (value.startsWith('@') ? linesOf(value.slice(1)) : value));
  return lines.map((line) => {
    const [, name, mark, rest = ''] = /^([^:;\s]+|:\w+)\s*([:;])(.*)$/s.exec(line) ?? [];
    if (name === undefined) throw invalid(`${options.file}: a header is not of the form "Name: value".`);
    return [name, mark === ':' && rest.trim() === '' ? undefined : rest.trim()];
  });
}

/** Without an equals sign, `-b` names a file. */
export const isCookieFile = (value: string, { variables }: Options): boolean =>
  !value.includes('=') && !variables.has(value);

/** The headers that follow from other options. */
function impliedHeaders(options: Options): Pair[] {
  const hasForm = options.has(...DATA) && !options.has('get');
  const after = (lead: string, value: string | undefined): string | undefined => value && lead + value;
  return Object.entries({
    Authorization: after('Bearer ', options.last('oauth2-bearer')),
    'User-Agent': options.last('user-agent'),
    Referer: options.last('referer')?.replace(/;auto$/, ''),
    Cookie: options
      .values('cookie')
      .filter((value) => !isCookieFile(value, options))
      .join('; '),
    Range: after('bytes=', options.last('range')?.replace(/^\d+$/, '$&-')),
    'Accept-Encoding': options.has('compressed') && 'deflate, gzip, br, zstd',
    'Content-Type': options.has('json') ? 'application/json' : hasForm && 'application/x-www-form-urlencoded',
    Accept: options.has('json') && 'application/json',
  }).filter((header): header is Pair => Boolean(header[1]));
}

function accountOf(options: Options): Pair | undefined {
  const given = options.last('user');
  if (given === undefined) return undefined;
  const [, user = '', password] = /^([^:]*)(?::(.*))?$/s.exec(given)!;
  if (password !== undefined || options.variables.has(user)) return [user, password ?? ''];
  return [user, options.variables.input(`password ${user}`, 'API_PASSWORD', 'the password that curl would ask for')];
}

/** `--aws-sigv4 aws:amz:REGION:SERVICE`. curl takes what it lacks from the host, as in `SERVICE.REGION.amazonaws.com`. */
function awsScopeOf(options: Options): Step['aws'] {
  const [provider, prefix, givenRegion, givenService] = options.last('aws-sigv4')?.split(':') ?? [];
  if (!/^aws:amz$/i.test(`${provider}:${prefix}`) || !options.has('user')) return undefined;
  const [, first, second] = /^(?:\w+:\/\/)?([\w-]+)\.([\w-]+)\./.exec(options.last('url')!) ?? [];
  const [region, service] = [givenRegion || second, givenService || first];
  return region && service ? { region, service } : undefined;
}

/** The requests of one command. */
export function stepsOf(options: Options, differences: Differences): Step[] {
  if (!options.has('url')) throw invalid(`${options.file}: the curl command has no URL.`);
  const stated = statedHeaders(options);
  const isStated = (name: string): boolean => stated.some(([each]) => each.toLowerCase() === name.toLowerCase());
  let headers = [
    ...stated.filter((header): header is Pair => header[1] !== undefined),
    ...impliedHeaders(options).filter(([name]) => !isStated(name)),
  ];
  // It is for the proxy, which is left out.
  if (options.has('proxy')) headers = without(headers, /^proxy-authorization$/i);
  for (const [name, value] of headers)
    if (/^(connection|transfer-encoding|upgrade)$/i.test(name) && !/^keep-alive$/i.test(value))
      differences.add('Left out the header %s: the client manages its connections itself.', name);
  const aws = awsScopeOf(options);
  const otherLogins = aws ? [] : options.all(...OTHER_LOGINS);
  for (const [name] of otherLogins) differences.add(NO_LOGIN, `--${name}`);
  if (otherLogins.length > 0) headers = without(headers, /^x-amz-security-token$/i);
  const logsIn = otherLogins.length === 0 && !isStated('authorization');

  const given = options.last('request');
  if (given !== undefined && given !== given.toUpperCase() && !options.variables.has(given))
    differences.add('The method %s is sent in capitals.', given);
  const data = curlBody(options, headerOf(headers, 'content-type'), differences);
  if (options.has('range') && (data !== undefined || options.has('upload-file')))
    differences.add("With a body, curl's %s sends Content-Range. The script sends Range.", '--range');
  const seconds = Number(options.last('max-time'));
  return options.values('url').map((url, index): Step => {
    const upload = options.values('upload-file')[index];
    const body: Body | undefined = upload === undefined ? data : { kind: 'file', path: options.existing(upload) };
    const target = urlOf(url, upload, options);
    return {
      method: given?.toUpperCase() ?? (options.has('head') ? 'HEAD' : upload ? 'PUT' : body ? 'POST' : 'GET'),
      url: logsIn ? target : target.replace(/(?<=^\w+:\/\/)[^/?]*@/, ''),
      headers: headersFor(body, headers),
      body,
      account: logsIn ? accountOf(options) : undefined,
      aws,
      auth: aws ? 'aws' : options.has('digest') ? 'digest' : options.has('ntlm') ? 'ntlm' : undefined,
      params: seconds > 0 ? { timeout: `${seconds}s` } : {},
    };
  });
}
