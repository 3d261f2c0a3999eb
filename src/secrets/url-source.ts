import { setMaxListeners } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { now } from '../base/clock.ts';
import { formatDuration } from '../base/duration.ts';
import { messageOf } from '../base/failure.ts';
import { RequestTimeout, ResponseTooLarge, sendOnce } from '../service-http/client.ts';
import type { Lookup } from './sources.ts';
import type { UrlSettings } from './url-settings.ts';

const MAX_BACKOFF = 60_000;

type Attempt = { body: string } | { problem: string; retry: boolean };

async function attempt(url: URL, { method, headers, timeout }: UrlSettings, signal: AbortSignal): Promise<Attempt> {
  try {
    const { status, body } = await sendOnce(
      { method, url, signal, wantsBody: (status) => (status < 300 ? 'required' : 'no') },
      { headers, timeout },
    );
    if (status >= 300) return { problem: `answered with status ${status}`, retry: status >= 500 || status === 429 };
    return { body: new TextDecoder().decode(body) };
  } catch (error) {
    if (error instanceof ResponseTooLarge) return { problem: 'answered with over 1 MiB', retry: false };
    if (error instanceof RequestTimeout)
      return { problem: `did not answer within ${formatDuration(timeout)}`, retry: true };
    return { problem: `cannot be reached (${messageOf(error) || (error as NodeJS.ErrnoException).code})`, retry: true };
  }
}

/** The messages leave the body out, since it holds secrets. */
function extract(body: string, path: string): string {
  if (path === '') return body;
  let value: unknown;
  try {
    value = JSON.parse(body);
  } catch {
    throw new Error('the answer is not JSON. Leave responsePath out to take the whole body.');
  }
  for (const name of path.split('.'))
    value =
      typeof value === 'object' && value !== null && Object.hasOwn(value, name) ? Reflect.get(value, name) : undefined;
  if (value === undefined || typeof value === 'object')
    throw new Error(`the answer has no text at "${path}". Check responsePath.`);
  return String(value);
}

export function urlSource(settings: UrlSettings, signal: AbortSignal): Lookup {
  const { urlTemplate, responsePath, requestsPerMinuteLimit, requestsBurst, maxRetries, retryBackoff } = settings;
  const interval = 60_000 / requestsPerMinuteLimit;
  setMaxListeners(0, signal);
  // When the next request would be due if there were no bursts.
  let dueAt = Number.NEGATIVE_INFINITY;

  async function takeTurn(): Promise<void> {
    dueAt = Math.max(dueAt, now()) + interval;
    const wait = dueAt - requestsBurst * interval - now();
    if (wait > 0) await delay(wait, undefined, { signal });
  }

  return async (key) => {
    const url = new URL(urlTemplate.replaceAll('{key}', encodeURIComponent(key)));
    for (let retries = 0; ; retries++) {
      await takeTurn();
      const result = await attempt(url, settings, signal);
      if ('body' in result) return extract(result.body, responsePath);
      if (!result.retry || retries === maxRetries)
        throw new Error(`${url.host} ${result.problem}${retries > 0 ? `, in the last of ${retries + 1} tries` : ''}.`);
      const backoff = Math.min(retryBackoff * 2 ** retries, Math.max(retryBackoff, MAX_BACKOFF));
      await delay(backoff + Math.random() * Math.min(retryBackoff, 1000), undefined, { signal });
    }
  };
}
