import { resolve } from 'node:path';
import { boolean, child, OptionError, parsed, type Reader, record, text } from '../../options/readers.ts';
import { checkOwnControl, control } from './control.ts';
import { RUN_FIELDS } from './run-settings.ts';
import { defaultUrl, SERVER_FIELDS, serverOf } from './servers.ts';
import type { Pin, Target } from './suite.ts';
import { address, filePath, name, oneOrMore, orNone } from './values.ts';

export const EVERY_FILE = '/**';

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

export const targetIn =
  (folder: string): Reader<Omit<Target, 'name'>> =>
  (value, path) => {
    const given = record({
      ours: [boolean, false],
      control: [control, false],
      ...SERVER_FIELDS,
      ...RUN_FIELDS,
      url: orNone(address),
      paths: orNone(oneOrMore(filePath)),
      pin: orNone(pinIn(folder)),
    })(value, path);
    const { ours, hosts, flags } = given;
    const server = serverOf(given, folder, path);
    const { start } = server;
    const url = given.url ?? defaultUrl(start, 'http');
    if (url === null) {
      const fix = given.compose
        ? "Add the url that the service is published on, or its container's port to compose."
        : 'Give a command, compose or a url.';
      throw new OptionError(path, `there is no way to reach this target. ${fix}`);
    }
    const image: Pin | null =
      start.kind === 'compose' ? { kind: 'compose', file: start.file, service: start.service, implied: true } : null;
    const target = {
      ...server,
      ours,
      control: given.control === true,
      ownControl: typeof given.control === 'boolean' ? null : given.control,
      url,
      hosts,
      flags,
      paths: given.paths ?? (ours ? [EVERY_FILE] : []),
      pin: given.pin ?? image,
    };
    if (target.ownControl !== null) checkOwnControl(target, child(path, 'control'));
    return target;
  };
