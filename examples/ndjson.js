// The time to the first token of an answer that is streamed as lines of JSON, as the APIs of language models do.
// Start the API with `loadwright demo`, then: loadwright run examples/ndjson.js
import { check } from 'k6';
import { Trend } from 'k6/metrics';

const BASE_URL = __ENV.BASE_URL || 'http://127.0.0.1:3456';

// loadwright_fetch_time_to_first_chunk and loadwright_fetch_chunk_gap come by themselves. This one waits for a whole line with a token in it.
const timeToFirstToken = new Trend('time_to_first_token', true);

export const options = {
  vus: 5,
  iterations: 5,
  thresholds: { checks: ['rate==1'], time_to_first_token: ['p(95)<10000'] },
};

/** A chunk may end in the middle of a line, or hold several. */
async function* linesOf(response) {
  let rest = '';
  for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
    const lines = (rest + text).split('\n');
    rest = lines.pop();
    yield* lines.filter((line) => line !== '');
  }
  if (rest !== '') yield rest;
}

export default async function () {
  const start = performance.now();
  const response = await fetch(`${BASE_URL}/generate`, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify({ prompt: 'Why run a load test?' }),
  });
  if (!check(response, { 'answer began': (r) => r.ok })) return;

  let answer = '';
  let isDone = false;
  for await (const line of linesOf(response)) {
    const { token, done } = JSON.parse(line);
    if (answer === '' && token) timeToFirstToken.add(performance.now() - start);
    answer += token;
    isDone = done;
  }
  check(isDone, { 'answer was finished': (value) => value });
}
