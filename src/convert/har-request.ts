import { formText, hasControls, headersFor, recordedContent } from './bodies.ts';
import type { Differences } from './notes.ts';
import { type Body, headerOf, listOf, type Pair, type Part, recordOf, type Step, textOf, without } from './plan.ts';
import type { Variables } from './variables.ts';

/** The client and its cookie jar set the first two. The last was for the proxy that made the recording. */
const NOT_REPLAYED = /^(host|cookie|proxy-authorization)$/i;
const OF_THE_BROWSER = /^(sec-.*|priority|dnt|upgrade-insecure-requests)$/i;
/** A replay has no cache. */
const OF_THE_CACHE = /^(if-none-match|if-modified-since)$/i;

const BODY_MISSING = 'The recording lacks the body of %s. Write it in the script.';
const BODY_DAMAGED = 'The recording holds the body of %s only in part, or changed. Check it in the script.';
const FILE_MISSING = 'The recording lacks the file that %s uploads, so an empty one is sent. Put one in with open().';

type Node = Record<string, unknown>;

/** A HAR's list of names and values. */
export const pairsOf = (list: unknown): Pair[] =>
  listOf(list).map((each) => {
    const { name, value } = recordOf(each);
    return [textOf(name), typeof value === 'number' ? String(value) : textOf(value)];
  });

/** The path stays as it was sent. A HAR that a program wrote may have the query only as a list. */
function urlOf(request: Node): string {
  const given = textOf(request.url).trim().replace(/#.*/s, '');
  const [start = ''] = /^[^/]*\/\/[^/?]*/.exec(given) ?? [];
  const { href } = new URL('/', given);
  const query = given.includes('?') ? '' : formText(pairsOf(request.queryString).filter(([name]) => name !== ''));
  return href + given.slice(start.length).replace(/^\//, '') + (query && `?${query}`);
}

/** The body's bytes. Where tools differ in how they write them, the length that was sent tells which way it was. */
function bytesOf(postData: Node, length: number): Buffer {
  const text = textOf(postData.text);
  if ((postData.encoding ?? postData._encoding) === 'base64') return Buffer.from(text, 'base64');
  const fields = pairsOf(postData.params);
  const readings =
    text === ''
      ? [Buffer.from(formText(fields)), Buffer.from(fields.map((pair) => pair.join('=')).join('&'))]
      : [Buffer.from(text), ...(/[^\0-\xff]/.test(text) ? [] : [Buffer.from(text, 'latin1')])];
  // Bytes that are no text are written as Latin-1.
  const likely = text !== '' && hasControls(text) ? readings.at(-1) : readings[0];
  return readings.find((bytes) => bytes.length === length) ?? likely!;
}

function partsOf(postData: Node): Part[] {
  return listOf(postData.params).map((each) => {
    const { name, value, fileName, contentType } = recordOf(each);
    const details = { filename: textOf(fileName) || undefined, type: textOf(contentType) || undefined };
    // Chrome's word for what it has not kept.
    return { name: textOf(name), text: fileName && value === '(binary)' ? '' : textOf(value), ...details };
  });
}

function headersOf(recorded: Pair[], method: string, differences: Differences): Pair[] {
  const isLeftOut = (name: string): boolean =>
    OF_THE_BROWSER.test(name) || (OF_THE_CACHE.test(name) && (method === 'GET' || method === 'HEAD'));
  for (const [name] of recorded.filter(([name]) => isLeftOut(name)))
    differences.add('Left out the headers that tell of the browser and its cache: %s.', name.toLowerCase());
  return without(recorded, NOT_REPLAYED).filter(([name]) => !isLeftOut(name));
}

/** The request of one entry, without its cookies. What a replay cannot send as it was goes into `differences`. */
export function recordedRequest(request: Node, variables: Variables, differences: Differences): Step {
  const method = textOf(request.method).trim().toUpperCase() || 'GET';
  const url = urlOf(request);
  const { pathname, hostname } = new URL(url);
  const note = (problem: string): void => differences.add(problem, `${method} ${pathname}`);
  const recorded = pairsOf(request.headers).filter(([name]) => name !== '');
  const headers = headersOf(recorded, method, differences);
  const host = headerOf(recorded, 'host')?.replace(/:\d+$/, '').toLowerCase() ?? hostname;
  if (host !== hostname) differences.add("Left out the Host header %s, which is not the URL's host.", host);

  const postData = recordOf(request.postData);
  const length = Number(headerOf(recorded, 'content-length'));
  const type = headerOf(recorded, 'content-type') ?? textOf(postData.mimeType);
  const parts = /multipart/i.test(type) && !postData.text ? partsOf(postData) : [];
  if (parts.length > 0) {
    if (parts.some((part) => part.filename && 'text' in part && part.text === '')) note(FILE_MISSING);
    const body: Body = { kind: 'multipart', parts };
    return { method, url, headers: headersFor(body, headers), body };
  }
  const bytes = bytesOf(postData, length);
  if (bytes.length === 0) {
    const isChunked = headerOf(recorded, 'transfer-encoding') !== undefined;
    const hasSize = Number.isNaN(length) && method !== 'GET' && Number(request.bodySize) > 0;
    if (length > 0 || isChunked || hasSize) note(BODY_MISSING);
    return { method, url, headers };
  }
  // With a length, the headers are those of the wire, and the type is only the recorder's guess.
  if (type !== '' && Number.isNaN(length) && headerOf(headers, 'content-type') === undefined)
    headers.push(['Content-Type', type]);
  const content = recordedContent(bytes, headers, variables);
  const isWhole =
    content.params !== undefined || (Number.isNaN(length) ? !bytes.includes('\ufffd') : length === bytes.length);
  if (/; filename="[^"]+"\r\n(?:.+\r\n)*\r\n\r\n--/.test(textOf(postData.text))) note(FILE_MISSING);
  else if (!isWhole) note(BODY_DAMAGED);
  return { method, url, ...content };
}
