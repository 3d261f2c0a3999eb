import { setTimeout as sleep } from 'node:timers/promises';
import { invalid, messageOf } from '../base/failure.ts';
import { printable } from '../base/text.ts';
import type { Environment } from '../options/layers.ts';
import { shorten } from '../render/format.ts';
import { retryAfter } from '../service-http/retry-after.ts';
import { sendJson } from './send.ts';

const MAX_RETRIES = 2;
const MAX_WAIT = 60_000;
const MAX_TEXT_LENGTH = 3000;
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

/** Posts plain lines to an incoming webhook. Messages leave its URL out, since that is its secret. */
export async function postToSlack(url: URL, lines: readonly string[], env: Environment): Promise<void> {
  const text = shorten(lines.map(printable).join('\n'), MAX_TEXT_LENGTH).replace(/[&<>]/g, (each) => ENTITIES[each]!);
  for (let retries = 0; ; retries++) {
    const answer = await sendJson({ method: 'POST', url, body: { text, mrkdwn: false } }, env).catch(messageOf);
    const status = typeof answer === 'string' ? 0 : answer.status;
    if (status >= 200 && status < 300) return;
    const wait = (typeof answer !== 'string' && retryAfter(answer.headers)) || 500 * 2 ** retries;
    if ((status === 0 || status === 429 || status >= 500) && retries < MAX_RETRIES && wait <= MAX_WAIT)
      await sleep(wait);
    else if (typeof answer === 'string') throw invalid(`Cannot reach Slack at ${url.origin}: ${answer}.`);
    else {
      // Slack answers with a word such as channel_is_archived. Any other server's page might quote the URL.
      const word = /^\w{1,60}$/.exec(answer.body.toString().trim())?.[0];
      const advice = status < 429 ? ' Check SLACK_WEBHOOK_URL, and that its channel still exists.' : '';
      throw invalid(`Slack answered ${status}${word ? ` ${word}` : ''}.${advice}`);
    }
  }
}
