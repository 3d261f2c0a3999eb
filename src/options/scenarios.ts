import { suggestion } from '../base/suggest.ts';
import { EXECUTORS, type Executor, type ExecutorName, type ExecutorSettings } from './executors.ts';
import {
  anything,
  child,
  dictionary,
  duration,
  expected,
  type Fields,
  isRecord,
  list,
  OptionError,
  oneOf,
  type Reader,
  record,
  scalar,
  text,
} from './readers.ts';
import type { Workload } from './workload.ts';

/** Loadwright's own fields. They are absent unless given, so a k6 script sees its scenarios as k6 shows them. */
interface Additions {
  setup?: string;
  teardown?: string;
  setupVU?: string;
  teardownVU?: string;
  startAfter?: string[];
}

interface Common extends Additions {
  startTime: number;
  gracefulStop: number;
  exec: string;
  env: Record<string, string>;
  tags: Record<string, string>;
  options: unknown;
}

export type Scenario<E extends ExecutorName = ExecutorName> = {
  [K in E]: { executor: K } & Common & ExecutorSettings<K>;
}[E];

export const functionName: Reader<string> = (value, path) => {
  if (typeof value === 'string') return value;
  throw expected(path, 'the name of an exported function', value);
};

const names: Reader<string[]> = (value, path) => (typeof value === 'string' ? [value] : list(text)(value, path));

const COMMON: Fields<Common & { executor: string }> = {
  executor: [text],
  startTime: [duration, 0],
  gracefulStop: [duration, 30_000],
  exec: [text, 'default'],
  env: [dictionary(scalar), {}],
  tags: [dictionary(scalar), {}],
  options: [anything, undefined],
  setup: [functionName, undefined],
  teardown: [functionName, undefined],
  setupVU: [functionName, undefined],
  teardownVU: [functionName, undefined],
  startAfter: [names, undefined],
};

const EXECUTOR_NAMES = Object.keys(EXECUTORS) as ExecutorName[];

export const executorOf = (scenario: Scenario) => EXECUTORS[scenario.executor] as unknown as Executor<Scenario>;

export const workloadOf = (scenario: Scenario): Workload => executorOf(scenario).workload(scenario);

export const readScenario: Reader<Scenario> = (value, path) => {
  if (!isRecord(value)) throw expected(path, 'an object with an executor', value);
  const executorPath = child(path, 'executor');
  if (value.executor === undefined) {
    throw new OptionError(executorPath, `this option is required. Choose from: ${EXECUTOR_NAMES.join(', ')}.`);
  }
  const fields = { ...COMMON, ...EXECUTORS[oneOf(EXECUTOR_NAMES)(value.executor, executorPath)].fields };
  const read = Object.entries(record<object>(fields)(value, path));
  const scenario = Object.fromEntries(
    read.filter(([key, each]) => each !== undefined || key === 'options'),
  ) as Scenario;
  executorOf(scenario).complete?.(scenario, path);
  return scenario;
};

/** Also refuses a `startAfter` that could never be met. */
export const readScenarios: Reader<Record<string, Scenario>> = (value, path) => {
  const scenarios = dictionary(readScenario)(value, path);
  const [first, second] = Object.keys(scenarios).filter((name) => workloadOf(scenarios[name]!).model === 'controlled');
  if (second !== undefined)
    throw new OptionError(child(path, second), `only one scenario can be externally controlled, and "${first}" is.`);
  const sound = new Set<string>();
  const follow = (name: string, trail: readonly string[]): void => {
    if (sound.has(name)) return;
    const place = child(child(path, name), 'startAfter');
    for (const other of scenarios[name]!.startAfter ?? []) {
      if (!Object.hasOwn(scenarios, other)) {
        const others = Object.keys(scenarios).filter((each) => each !== name);
        throw new OptionError(place, `there is no scenario named "${other}".${suggestion(other, others)}`);
      }
      if (trail.includes(other)) {
        const circle = [...trail.slice(trail.indexOf(other)), other].map((each) => `"${each}"`).join(' after ');
        throw new OptionError(place, `no scenario can start in the circle ${circle}. Remove one startAfter.`);
      }
      follow(other, [...trail, other]);
    }
    sound.add(name);
  };
  for (const name of Object.keys(scenarios)) follow(name, [name]);
  return scenarios;
};
