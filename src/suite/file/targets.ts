import { resolve } from 'node:path';
import type { Ready, Start } from '../../launch/launchable.ts';
import { boolean, child, OptionError, parsed, type Reader, record, text } from '../../options/readers.ts';
import type { Pin, Target } from './suite.ts';
import { address, filePath, line, name, oneOrMore, orNone, shortFor, time, variables } from './values.ts';

export const EVERY_FILE = '/**';

const READY: Ready = { url: null, command: null, timeout: 60_000 };

const readyUrl: Reader<string> = (value, path) =>
  text(value, path).startsWith('/') ? (value as string) : address(value, path);

const ready = shortFor(
  'url',
  record<Ready>({ url: orNone(readyUrl), command: orNone(line), timeout: [time, READY.timeout] }),
);

const pinFields = record({
  service: orNone(name),
  package: orNone(text),
  pattern: orNone(parsed((source) => new RegExp(source, 'm'))),
  file: orNone(filePath),
});

const pinIn =
  (folder: string): Reader<Pin> =>
  (value, path) => {
    const { service, package: dependency, pattern, file } = pinFields(value, path);
    if ([service, dependency, pattern].filter((each) => each !== null).length !== 1)
      throw new OptionError(path, 'give exactly one of service (a Compose image), package and pattern.');
    if (service !== null)
      return { kind: 'compose', file: resolve(folder, file ?? 'compose.yaml'), service, implied: false };
    if (dependency !== null)
      return { kind: 'package', file: resolve(folder, file ?? 'package.json'), name: dependency };
    if (file === null) throw new OptionError(path, 'a pattern needs the file to look in. Add file.');
    return { kind: 'pattern', file: resolve(folder, file), pattern: pattern! };
  };

const compose = shortFor('service', record({ service: [name], file: [filePath, 'compose.yaml'] }));

export const targetIn =
  (folder: string): Reader<Omit<Target, 'name'>> =>
  (value, path) => {
    const given = record({
      ours: [boolean, false],
      control: [boolean, false],
      command: orNone(line),
      cwd: orNone(filePath),
      compose: orNone(compose),
      url: orNone(address),
      ready: [ready, READY],
      env: [variables, {}],
      paths: orNone(oneOrMore(filePath)),
      pin: orNone(pinIn(folder)),
    })(value, path);
    const { ours, control, command, cwd, url } = given;
    if (command !== null && given.compose !== null)
      throw new OptionError(child(path, 'compose'), 'a target starts by command or by compose. Keep one of the two.');
    if (command === null && cwd !== null) throw new OptionError(child(path, 'cwd'), 'this needs a command.');
    if (command === null && url === null) {
      const fix = given.compose ? 'Add the url that the service is published on.' : 'Give a command, compose or a url.';
      throw new OptionError(path, `there is no way to reach this target. ${fix}`);
    }
    let start: Start = { kind: 'url' };
    if (command !== null) start = { kind: 'command', command, cwd: resolve(folder, cwd ?? '.') };
    if (given.compose !== null)
      start = { kind: 'compose', ...given.compose, file: resolve(folder, given.compose.file) };
    return {
      ours,
      control,
      start,
      url: url ?? `http://127.0.0.1:\${PORT}`,
      ready: given.ready,
      env: given.env,
      paths: given.paths ?? (ours ? [EVERY_FILE] : []),
      pin: given.pin ?? (start.kind === 'compose' ? { ...start, implied: true } : null),
    };
  };
