import { expect, test } from 'vitest';
import { builtIn } from '../../src/metrics/definitions.ts';
import { SilenceWatch } from '../../src/results/silence.ts';
import { aggregateOf } from '../support/records.js';

const answers = (...times) => ({ http_req_duration: times });
const timeouts = (...times) => ({ http_req_duration: times, loadwright_timed_out: times });
const cut = (...times) => ({ loadwright_unanswered: times });
const each = (from, to, samples) =>
  Object.fromEntries(Array.from({ length: to - from + 1 }, (_, at) => [from + at, samples]));

/** `seconds` has the samples of some windows, by their ends. Those in `skipped` are never closed. */
function silenceOf(seconds, skipped = {}) {
  const watch = new SilenceWatch();
  for (let from = 0, end = 1; end <= Math.max(...Object.keys(seconds)); end++) {
    if (end in skipped) continue;
    const series = Object.entries(seconds[end] ?? {}).map(([name, values]) => [
      { metric: builtIn[name], tags: {} },
      aggregateOf(builtIn[name].type, values),
    ]);
    watch.add({ from, to: end * 1000, phase: 'load', series, failures: [] });
    from = end * 1000;
  }
  const { silence } = watch;
  return silence && [silence.lastAnswer, silence.waited];
}

test.each([
  ['dead from the start', { 12: cut(11_990) }, [null, 11_990]],
  ['a hang midway', { 1: answers(5), 3: answers(5), 13: cut(10_700, 10_600) }, [2400, 10_600]],
  ['a hang of under ten seconds', { 3: answers(5), 12: cut(9600) }, null],
  ['a hang that one timeout ends', { 1: answers(5), 61: timeouts(60_000) }, [1000, 60_000]],
  [
    'short timeouts, one after another',
    { 1: answers(5), ...each(2, 13, timeouts(250, 250, 250, 250)) },
    [1000, 12_000],
  ],
  ['a hang that the target recovers from', { 1: answers(5), 20: timeouts(15_000), 21: answers(5) }, null],
  ['long polls', { 4: answers(3000), 30: cut(26_000) }, null],
  ['long polls that stop', { 4: answers(3000), 35: cut(31_000) }, [4000, 31_000]],
  ['a long poll beside other answers', { ...each(1, 30, answers(5)), 31: cut(31_000) }, null],
  ['a long poll beside a stream', { ...each(1, 30, { ws_msgs_received: [1] }), 31: cut(31_000) }, null],
  ['a request just after a long sleep', { 1: answers(5), 30: cut(20) }, null],
  ['a timeout, a long sleep and a request', { 1: answers(5), 3: timeouts(1000), 30: cut(20) }, null],
  ['a worker that was held up', { 1: answers(5), 15: { ...cut(14_000), loadwright_loop_lag: [13_000] } }, null],
])('silence: %s', (_, seconds, expected) => {
  expect(silenceOf(seconds)).toEqual(expected);
});

test('the time for which the generator was suspended is no silence', () => {
  expect(silenceOf({ 1: answers(5), 30: cut(29_000) }, each(2, 29, true))).toBeNull();
});
