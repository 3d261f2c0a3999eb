import { redirectUrl } from '../../net/http/url.ts';
import { TRUST_ADVICE } from '../../net/socket/tls-context.ts';
import { sendOnce } from '../../service-http/client.ts';

const MAX_BODY_BYTES = 20 * 2 ** 20;
const MAX_REDIRECTS = 10;
/** For the whole chain of redirects. */
const TIMEOUT = 30_000;

export interface Download {
  /** Where the redirects ended. */
  url: string;
  bytes: Buffer;
}

function asModule(bytes: Buffer): Buffer {
  // A login page or a repository's view of the file must not be pinned in its place.
  if (/^\s*<(!doctype|html)/i.test(bytes.toString('utf8', 0, 200)))
    throw new Error('it is a web page, not a module. Use the address of the raw file');
  return bytes;
}

async function follow(start: string, signal: AbortSignal): Promise<Download> {
  let url = start;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const { status, headers, body } = await sendOnce(
      { url: new URL(url), signal, wantsBody: (status) => (status === 200 ? 'required' : 'no') },
      { maxBodyBytes: MAX_BODY_BYTES },
    );
    if (status === 200) return { url, bytes: asModule(body) };
    if (status < 300 || status > 399 || headers.location === undefined)
      throw new Error(`the server answered ${status}`);
    url = redirectUrl(headers.location, url);
    if (!url.startsWith('https:')) throw new Error(`it redirects to ${url}, which is not HTTPS`);
  }
  throw new Error(`it redirects more than ${MAX_REDIRECTS} times`);
}

function reasonOf(error: unknown): string {
  const { code = '' } = error as NodeJS.ErrnoException;
  if (code === 'ECONNRESET') return 'the connection closed before the end';
  const reason = (error as Error).message || code;
  return /CERT|SIGNATURE/.test(code) ? `${reason}. ${TRUST_ADVICE}` : reason;
}

/** Throws an error whose message is a sentence for the user. */
export async function download(url: string, timeout = TIMEOUT): Promise<Download> {
  const signal = AbortSignal.timeout(timeout);
  try {
    return await follow(url, signal);
  } catch (error) {
    const reason = signal.aborted ? `it took more than ${timeout / 1000} s` : reasonOf(error);
    throw new Error(`Cannot download ${url}: ${reason}.`);
  }
}
