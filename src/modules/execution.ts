import { stripVTControlCharacters } from 'node:util';
import type { Tags } from '../metrics/definitions.ts';
import type { InstanceView, ScenarioView } from '../runtime/host.ts';
import { currentVU, runningVU, type VU } from '../runtime/vu.ts';

/** An object whose properties are read from the VU that asks, so that all VUs can share it. */
function live(getters: Record<string, () => unknown>): object {
  const descriptors = Object.entries(getters).map(([name, get]) => [name, { get, enumerable: true }]);
  return Object.defineProperties({}, Object.fromEntries(descriptors));
}

function iteratingVU(): VU & { scenario: ScenarioView } {
  const vu = currentVU('exec.scenario');
  if (vu.scenario === null) throw new Error(`exec.scenario is only available in an iteration, not in ${vu.phase}.`);
  return vu as VU & { scenario: ScenarioView };
}

/** The VU's tags or metadata as an object that scripts can read, assign to and delete from. */
function editable(what: string, read: (vu: VU) => Tags, write: (vu: VU, tags: Tags) => void, shown = read): object {
  const get = (key: string | symbol): string | undefined => {
    const tags = shown(runningVU(what));
    return Object.hasOwn(tags, key) ? tags[key as string] : undefined;
  };
  return new Proxy(
    {},
    {
      get: (target, key) => get(key) ?? Reflect.get(target, key),
      has: (_, key) => get(key) !== undefined,
      ownKeys: () => Object.keys(shown(runningVU(what))),
      getOwnPropertyDescriptor: (_, key) =>
        get(key) === undefined ? undefined : { value: get(key), enumerable: true, configurable: true, writable: true },
      set(_, key, value) {
        const vu = runningVU(what);
        if (['string', 'number', 'boolean'].includes(typeof value)) write(vu, { ...read(vu), [key]: String(value) });
        else vu.complain(`${what}.${String(key)} must be a string, a number or a boolean. Other values are left out.`);
        return true;
      },
      deleteProperty(_, key) {
        const vu = runningVU(what);
        const { [key as string]: _removed, ...rest } = read(vu);
        write(vu, rest);
        return true;
      },
    },
  );
}

const tags = editable(
  'exec.vu.metrics.tags',
  (vu) => vu.ownTags,
  (vu, changed) => vu.setTags(changed),
  (vu) => vu.tags.tags,
);

const metadata = editable(
  'exec.vu.metrics.metadata',
  (vu) => vu.metadata ?? {},
  (vu, changed) => {
    vu.metadata = Object.keys(changed).length > 0 ? changed : null;
  },
);

const metrics = Object.freeze({ tags, metadata });
const counted = (name: keyof InstanceView) => (): number => currentVU('exec.instance').host.instance()[name];

let parsedOptions: { json: string; value: unknown } | undefined;

function options(): unknown {
  const json = runningVU('exec.test.options').host.optionsJson;
  if (parsedOptions?.json !== json)
    parsedOptions = { json, value: JSON.parse(json, (_, value) => Object.freeze(value)) };
  return parsedOptions.value;
}

/** The summary quotes the first line, and k6's assertion library starts with blank ones and adds colours. */
const withReason = (text: string, reason: unknown): string =>
  reason === undefined ? text : `${text}: ${stripVTControlCharacters(String(reason)).trim()}`;

function abort(reason?: unknown): never {
  const vu = currentVU('exec.test.abort()');
  const message = withReason('test aborted', reason);
  vu.host.abort(message);
  return vu.halt('interrupted', new Error(message));
}

function fail(reason?: unknown): void {
  currentVU('exec.test.fail()').host.markFailed(withReason('test marked as failed', reason));
}

export const execution = {
  vu: live({
    idInInstance() {
      const vu = currentVU('exec.vu');
      return vu.host.placement.idInInstance(vu.id);
    },
    idInTest: () => currentVU('exec.vu').id,
    iterationInInstance: () => Math.max(currentVU('exec.vu').iteration, 0),
    iterationInScenario: () => Math.max(currentVU('exec.vu').iterationInScenario, 0),
    tags: () => tags,
    metrics: () => metrics,
  }),
  scenario: live({
    name: () => iteratingVU().scenario.name,
    executor: () => iteratingVU().scenario.executor,
    startTime: () => iteratingVU().scenario.startTime,
    progress: () => iteratingVU().scenario.progress,
    iterationInInstance: () => iteratingVU().iterationInTest,
    iterationInTest() {
      const vu = iteratingVU();
      return vu.host.placement.iterationInTest(vu.scenario, vu.iterationInTest);
    },
  }),
  instance: live({
    iterationsCompleted: counted('iterationsCompleted'),
    iterationsInterrupted: counted('iterationsInterrupted'),
    vusActive: counted('vusActive'),
    vusInitialized: counted('vusInitialized'),
    currentTestRunDuration: counted('currentTestRunDuration'),
  }),
  test: Object.assign(live({ options }), { abort, fail }),
};
