import { isToken, type ResponseHead } from '../../net/http/response-head.ts';

/** What the constructor of a Response cannot be given. */
type Facts = Pick<Response, 'url' | 'redirected' | 'status' | 'type'>;

function withFacts(response: Response, facts: Facts): Response {
  const clone = (): Response => withFacts(Response.prototype.clone.call(response), facts);
  for (const [key, value] of Object.entries({ ...facts, clone })) Object.defineProperty(response, key, { value });
  return response;
}

/** The standard has a header's text as bytes, one to a character. */
const asBytes = (text: string): string =>
  Buffer.from(text)
    .toString('latin1')
    .replace(/[\0\r]/g, ' ');

/** Node's own Response, so that whatever takes one takes this. */
export function responseOf(
  head: ResponseHead,
  body: ReadableStream | null,
  url: string,
  redirected: boolean,
): Response {
  const { status } = head;
  const response = new Response(status === 205 ? null : body, {
    status: status >= 200 && status <= 599 ? status : 599,
    statusText: head.statusText.slice(4).replace(/[^\t -~]/g, ''),
    headers: head
      .fields()
      .flatMap(([name, value]): [string, string][] => (isToken(name) ? [[name, asBytes(value)]] : [])),
  });
  return withFacts(response, { url, redirected, status, type: 'basic' });
}
