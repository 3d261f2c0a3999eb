import { CORES } from '../measure.js';
import { atRate, getting, ms, runScript, withServer } from './harness.js';

/** How late iterations start: those that do nothing, and those that make a request. A dropped one counts as late. */
export async function punctuality({ seconds = 10, rate = 10_000 }) {
  const row = async (work, code) => {
    const options = { warmUp: '2s', scenarios: { s: atRate(rate, 2 + seconds, 200) } };
    // Two cores, as on the smallest machine. On one, the main thread's work each second takes the worker's turn.
    const { metrics } = await runScript(options, code, { cores: CORES.slice(-2) });
    const p99 = metrics.loadwright_start_delay['p(99)'];
    return {
      name: `p99 of the start delay at ${rate}/s, ${work}`,
      figure: ms(p99),
      target: 'at most 2 ms',
      met: p99 <= 2,
    };
  };
  return [
    await row('no work', 'export default () => {};'),
    await withServer({}, (url) => row('one GET', getting(url))),
  ];
}
