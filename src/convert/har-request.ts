import { isUtf8 } from 'node:buffer';
import { printable } from '../base/text.ts';
import { bodyOf, bytesBody, formText } from './bodies.ts';
import { type Body, decoded, headerOf, listOf, type Pair, recordOf, type Step, textOf, without } from './plan.ts';
import type { Variables } from './variables.ts';

/** What tells of the browser and its cache. A replay has no cache, and its cookies are in a jar. */
const OF_THE_BROWSER = /^(host|cookie|if-none-match|if-modified-since|sec-.*|priority|dnt|upgrade-insecure-requests)$/i;

/** A HAR's list of names and values. */
export const pairsOf = (list: unknown): Pair[] =>
  listOf(list).map((each) => [textOf(recordOf(each).name), textOf(recordOf(each).value)]);

function recordedBody(postData: Record<string, unknown>, type: string, variables: Variables): Body | undefined {
  const text = textOf(postData.text);
  if (postData.encoding === 'base64') {
    const bytes = Buffer.from(text, 'base64');
    return isUtf8(bytes) ? bodyOf(bytes.toString(), type) : bytesBody(bytes, variables);
  }
  if (text !== '') return bodyOf(text, type);
  const fields = pairsOf(postData.params);
  if (fields.length === 0) return undefined;
  if (/multipart/i.test(type))
    return { kind: 'multipart', parts: fields.map(([name, value]) => ({ name, text: value })) };
  return bodyOf(
    formText(fields.map((pair) => pair.map((each) => decoded(each) ?? each) as Pair)),
    'x-www-form-urlencoded',
  );
}

/** The request of one entry, without its cookies. What a replay cannot send as it was goes into `notes`. */
export function recordedRequest(
  request: Record<string, unknown>,
  variables: Variables,
  notes: string[],
): Pick<Step, 'method' | 'url' | 'headers' | 'body'> {
  const url = new URL(textOf(request.url));
  url.hash = '';
  const method = textOf(request.method).trim().toUpperCase() || 'GET';
  const recorded = pairsOf(request.headers).filter(([name]) => name !== '');
  const postData = recordOf(request.postData);
  const type = headerOf(recorded, 'content-type') ?? textOf(postData.mimeType);
  const body = recordedBody(postData, type, variables);
  if (body === undefined && Number(headerOf(recorded, 'content-length')) > 0)
    notes.push(`The recording lacks the body of ${printable(`${method} ${url.pathname}`)}. Write it in the script.`);
  const headers = without(without(recorded, OF_THE_BROWSER), /^content-type$/i);
  if (type !== '' && body?.kind !== 'multipart') headers.push(['Content-Type', type]);
  return { method, url: url.href, headers, body };
}
