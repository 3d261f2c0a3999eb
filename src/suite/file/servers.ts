// What targets and services share: how they start, when they are ready, and the steps around them.

import { resolve } from 'node:path';
import { suggestion } from '../../base/suggest.ts';
import type { Limits } from '../../launch/instance.ts';
import type { Ready, ShellStep, Start } from '../../launch/launchable.ts';
import { child, expected, type Field, integer, OptionError, type Reader, record, text } from '../../options/readers.ts';
import type { Server } from './suite.ts';
import {
  address,
  cores,
  filePath,
  line,
  memory,
  name,
  oneOrMore,
  orNone,
  shortFor,
  time,
  variables,
} from './values.ts';

export const READY: Ready = { url: null, command: null, timeout: 60_000 };
const STEP_TIMEOUT = 600_000;

export const LIMITS: Field<Limits> = [
  record({ cpus: orNone(cores), memory: orNone(memory) }),
  { cpus: null, memory: null },
];

export const readyUrl: Reader<string> = (value, path) =>
  text(value, path).startsWith('/') ? (value as string) : address(value, path);

const ready = shortFor(
  'url',
  record<Ready>({ url: orNone(readyUrl), command: orNone(line), timeout: [time, READY.timeout] }),
);

const compose = shortFor(
  'service',
  record({ service: [name], file: [filePath, 'compose.yaml'], port: [oneOrMore(integer(1, 65_535)), []] }),
);

const step = shortFor('command', record({ command: [line], cwd: orNone(filePath), timeout: [time, STEP_TIMEOUT] }));
const steps: Field<ReturnType<typeof step>[]> = [oneOrMore(step), []];

export const SERVER_FIELDS = {
  command: orNone(line),
  cwd: orNone(filePath),
  compose: orNone(compose),
  ready: [ready, READY],
  env: [variables, {}],
  needs: [oneOrMore(name), [] as string[]],
  limits: LIMITS,
  before: steps,
  setup: steps,
  teardown: steps,
  after: steps,
} as const;

type Given = { [Key in keyof typeof SERVER_FIELDS]: ReturnType<(typeof SERVER_FIELDS)[Key][0]> };

export function serverOf(given: Given, folder: string, path: string): Omit<Server, 'name' | 'url'> {
  const { command, compose, ready, env, needs, limits } = given;
  if (command !== null && compose !== null)
    throw new OptionError(child(path, 'compose'), 'it starts by command or by compose. Keep one of the two.');
  if (command === null && given.cwd !== null) throw new OptionError(child(path, 'cwd'), 'this needs a command.');
  const cwd = resolve(folder, given.cwd ?? '.');
  let start: Start = { kind: 'url' };
  if (command !== null) start = { kind: 'command', command, cwd };
  if (compose !== null)
    start = {
      kind: 'compose',
      service: compose.service,
      file: resolve(folder, compose.file),
      ports: [...new Set(compose.port)],
    };
  const stepsOf = (list: Given['before']): ShellStep[] =>
    list.map((each) => ({ ...each, cwd: each.cwd === null ? cwd : resolve(folder, each.cwd) }));
  const { before, setup, teardown, after } = given;
  return {
    start,
    ready,
    env,
    needs,
    limits,
    steps: { before: stepsOf(before), setup: stepsOf(setup), teardown: stepsOf(teardown), after: stepsOf(after) },
  };
}

/** Where it serves without a `url`, if the suite chooses its port. */
export const defaultUrl = (start: Start, scheme: string): string | null =>
  start.kind === 'command' || (start.kind === 'compose' && start.ports?.length)
    ? `${scheme}://127.0.0.1:\${PORT}`
    : null;

/** Its port is what is waited for. */
const serviceUrl: Reader<string> = (value, path) => {
  const url = text(value, path).trim();
  if (url.includes('${') || /^https?:/i.test(url)) return address(url, path);
  if (URL.canParse(url) && new URL(url).port !== '') return url;
  throw expected(path, 'a URL with its port, such as postgres://127.0.0.1:5432', value);
};

export const serviceIn =
  (folder: string): Reader<Omit<Server, 'name'>> =>
  (value, path) => {
    const given = record({ ...SERVER_FIELDS, url: orNone(serviceUrl) })(value, path);
    const server = serverOf(given, folder, path);
    const hasPath = given.ready.url?.startsWith('/');
    const url = given.url ?? defaultUrl(server.start, hasPath ? 'http' : 'tcp');
    if (url === null && server.start.kind === 'url') throw new OptionError(path, 'give a command, compose or a url.');
    if (url === null && hasPath) throw new OptionError(child(path, 'ready'), 'a path needs the url of the service.');
    return { ...server, url, isService: true };
  };

/** Services start in the file's order, and only for the targets that need them. */
export function checkNeeds(targets: readonly Server[], services: readonly Server[]): void {
  const check = (group: string, { name, needs }: Server, known: readonly Server[]): void => {
    const path = child(child(group, name), 'needs');
    for (const need of needs) {
      if (known.some((each) => each.name === need)) continue;
      if (services.some((each) => each.name === need)) throw new OptionError(path, `move ${need} above ${name}.`);
      const names = services.map((each) => each.name);
      throw new OptionError(path, `there is no service "${need}".${suggestion(need, names)}`);
    }
  };
  for (const target of targets) check('targets', target, services);
  for (const [index, service] of services.entries()) {
    const path = child('services', service.name);
    check('services', service, services.slice(0, index));
    // Their logs would be one file.
    if (targets.some(({ name }) => name.toLowerCase() === service.name.toLowerCase()))
      throw new OptionError(path, 'a target has this name too. Rename one.');
    if (![...targets, ...services].some(({ needs }) => needs.includes(service.name)))
      throw new OptionError(path, `no target needs it. Add "needs: ${service.name}" to those that do.`);
  }
}
