import { parentPort } from 'node:worker_threads';
import { catchNotices, NOTICE } from '../base/notices.ts';
import { preloadModules } from '../modules/load.ts';
import { toSetupJson } from '../plan/setup-json.ts';
import type { Commands, Ending, StageCall, ToWorker } from '../plan/worker-commands.ts';
import { blameVU } from '../runtime/node/context.ts';
import { attach } from './attachments.ts';
import { post } from './channel.ts';
import { WorkerHost } from './host.ts';
import { Load } from './load.ts';
import { Services } from './services.ts';
import { callExport, inspect, interruptStages, toSummaryFiles } from './stages.ts';

let host: WorkerHost;
let load: Load;
/** Later commands wait for the modules that the script imports. */
let loaded: Promise<unknown>;
const services = new Services();

function callStage<T>(
  stage: 'setup' | 'teardown',
  call: StageCall,
  convert: (result: unknown) => T,
): Promise<Ending<T>> {
  host.testStart = call.testStart;
  const scenario = call.scenario === undefined ? undefined : load.scenario(call.scenario);
  return callExport(host, stage, { ...call, scenario }, convert);
}

const commands: Commands = {
  load(given) {
    attach(given.program);
    host = new WorkerHost(given);
    catchNotices((message) => host.warnOnce(message, message, NOTICE));
    load = new Load(host);
    loaded = Promise.all([preloadModules(given.program.modules), services.open(host, given.program.modules)]);
  },
  inspect: () => inspect(host),
  configure: (configuration) => host.configure(configuration),
  createVUs: async ({ worker }) => (await services.start(host.plan, worker)) ?? load.createVUs(worker),
  setup: (call) => callStage('setup', call, toSetupJson),
  measureFrom({ time }) {
    host.recorder.measuredFrom = time;
  },
  beginLoad: () => load.begin(),
  takeData: (given) => load.takeData(given),
  setUpVUs: (call) => load.setUpVUs(call),
  runScenario: (call) => load.runScenario(call),
  tearDownVUs: (call) => load.tearDownVUs(call),
  pause: () => load.pause(),
  resume: ({ shift }) => load.resume(shift),
  scale: (scale) => load.scale(scale),
  endLoad() {
    load.end();
    host.script.checkIsolation();
    return services.stop();
  },
  teardown: (call) => callStage('teardown', call, () => undefined),
  handleSummary: ({ data }) => callExport(host, 'handleSummary', { name: 'handleSummary', data }, toSummaryFiles),
  dialed: () => [...host.dialer.dialed.keys()],
  flush: () => host.flush(),
  windDown: () => load.windDown(),
  stop() {
    interruptStages();
    load?.stop();
  },
};

parentPort!.on('message', async ({ id, command, given }: ToWorker) => {
  if (command !== 'load') await loaded;
  post({ type: 'answer', id, answer: await commands[command](given as never) });
});

// What is not the script's doing is a fault of ours, and ends the run.
process.on('uncaughtException', (error, origin) => {
  if (host === undefined || !host.script.tracer.blamesScript(error)) throw error;
  if (origin === 'unhandledRejection' || !blameVU(error)) host.reportError(error);
});
