// Simulated agents: the real queue, links and deltas, but no VUs. It is bundled, because it imports the source.
import { now } from '../../src/base/clock.ts';
import { CoordinatorConnection } from '../../src/cluster/agent/coordinator-connection.ts';
import { Broker } from '../../src/cluster/channel/broker.ts';
import { sharedSecret } from '../../src/cluster/channel/encryption.ts';
import { DeltaMerger, exactValuesFor } from '../../src/cluster/channel/merger.ts';
import { queueWorker } from '../../src/cluster/channel/queue.ts';
import { builtIn } from '../../src/metrics/definitions.ts';
import { DeltaReader } from '../../src/metrics/delta.ts';
import { Recorder } from '../../src/metrics/recorder.ts';

const { url, agents, rate, endpoints } = JSON.parse(process.env.SIMULATION);

const logNormal = (median, spread) =>
  median * Math.exp(spread * Math.sqrt(-2 * Math.log(1 - Math.random())) * Math.cos(2 * Math.PI * Math.random()));

/** One agent's deltas, second by second: ten series for each endpoint, on connections that are kept open. */
function recordDeltas(count) {
  const [recorder, reader, merger] = [new Recorder(() => {}), new DeltaReader(), new DeltaMerger()];
  const tagSets = Array.from({ length: endpoints }, (_, index) => {
    const name = `https://shop.example.com/api/endpoint-${index}`;
    const fixed = { method: 'GET', status: '200', proto: 'HTTP/1.1', expected_response: 'true' };
    return recorder.noTags.withAll({ scenario: 'default', group: '', name, url: name, ...fixed });
  });
  return Array.from({ length: count }, () => {
    for (let request = 0; request < rate; request++) {
      const [sending, waiting, receiving] = [logNormal(0.02, 0.5), logNormal(20, 0.5), logNormal(0.05, 0.5)];
      const times = {
        duration: sending + waiting + receiving,
        sending,
        waiting,
        receiving,
        blocked: logNormal(0.003, 0.5),
      };
      const add = (metric, value) => recorder.add(metric, tagSets[request % endpoints], value, 0, null);
      add(builtIn.http_reqs, 1);
      for (const name of ['failed', 'dns', 'connecting', 'tls_handshaking', ...Object.keys(times)])
        add(builtIn[`http_req_${name}`], times[name] ?? 0);
    }
    merger.add({ delta: recorder.takeDelta(), repeats: [], droppedSamples: 0 }, reader);
    return merger.takePacked(exactValuesFor(agents), 0);
  });
}

// By the last of these every series is past its exact values, so that one can be repeated.
const deltas = recordDeltas(6);
const broker = new Broker(url, () => {});
const secret = sharedSecret(url, process.env);
const scenario = { started: 0, completed: 0, threw: 0, interrupted: 0, activeVUs: 1 };
const counts = { run: { initializedVUs: 1, activeVUs: 1, peakVUs: 1 }, scenarios: [scenario] };
let [sent, finished] = [0, 0];

async function simulate({ data: job }) {
  let [second, offset, length, isLoading] = [0, 0, 0, false];
  const line = new CoordinatorConnection(broker, secret, job, async ({ type, id, order, given, brief: config }) => {
    const { channel } = line;
    if (type === 'brief') {
      const { monotonic, roundTrip } = await line.compareClocks();
      offset = monotonic;
      length = config.options.scenarios.default.duration;
      channel.send({ type: 'ready', roundTrip });
    }
    if (type !== 'order') return;
    if (order === 'runScenario') {
      isLoading = true;
      if (job.index === 0) console.log('started');
      await new Promise((resolve) => setTimeout(resolve, given.startAt - offset + length - now()));
      isLoading = false;
    } else if (order === 'flush' && isLoading) {
      channel.send({ type: 'delta', delta: deltas[Math.min(second++, deltas.length - 1)] });
      channel.send({ type: 'state', counts, reading: undefined, incomplete: null });
      sent++;
    }
    channel.send({ type: 'done', id, at: now() + offset });
  });
  await line.ended;
  await line.close();
  if (++finished === agents) process.stdout.write(`${sent * rate}\n`, () => process.exit());
}

queueWorker(broker, simulate, agents);
