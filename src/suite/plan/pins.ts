import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { invalid } from '../../base/failure.ts';
import { readText } from '../../base/files.ts';
import { shownPath } from '../../base/text.ts';
import type { Pin, Target } from '../file/suite.ts';
import { looseYaml } from '../file/yaml.ts';
import { DEPENDENCIES, LOCK_FILES, looseJson, textAt } from './locks.ts';

/** The text of a file in some state of the repository. Undefined if it is not there. */
export type Files = (path: string) => string | undefined;

const MAX_FILE_BYTES = 64 * 2 ** 20;

/** Fills in `${NAME}` and `${NAME:-default}` from the .env file. The shell's variables are not in git, and stay out. */
const interpolated = (image: string, dotEnv = ''): string =>
  image.replace(/\$(?:\{(\w+)(?::?-([^}]*)|:?\?[^}]*)?\}|(\w+))/g, (whole, braced, fallback, bare) => {
    const setting = new RegExp(`^(?:export )?\\s*${braced ?? bare}\\s*=[ \\t]*["']?([^"'\\s]+)`, 'gm');
    return [...dotEnv.matchAll(setting)].at(-1)?.[1] ?? fallback ?? whole;
  });

/** The tag of an image, and the start of its digest. A colon before the last slash is that of a registry's port. */
function tagOf(image: string): string {
  if (/^\$[^/]*$/.test(image)) return image;
  const [reference, digest] = image.split('@');
  const tag = /:([^/]+)$/.exec(reference!)?.[1];
  return [tag, digest?.slice(0, 19)].filter(Boolean).join('@') || 'latest';
}

/** The file that a pin names, and those beside it that can change its meaning. */
export function filesOf({ kind, file }: Pin): string[] {
  const beside = { pattern: [], compose: ['.env'], package: Object.keys(LOCK_FILES) }[kind];
  return [file, ...beside.map((name) => join(dirname(file), name))];
}

export function versionIn(pin: Pin, files: Files): string | undefined {
  const [source, ...beside] = filesOf(pin).map((path) => files(path));
  if (source === undefined) return undefined;
  if (pin.kind === 'pattern') {
    const match = pin.pattern.exec(source);
    return (match?.[1] ?? match?.[0])?.trim() || undefined;
  }
  if (pin.kind === 'compose') {
    const image = textAt(looseYaml(source), 'services', pin.service, 'image');
    return image && tagOf(interpolated(image, beside[0]));
  }
  const manifest = looseJson(source);
  const range = DEPENDENCIES.map((group) => textAt(manifest, group, pin.name)).find(Boolean);
  // A range does not say what is installed.
  if (!range) return undefined;
  const locked = Object.values(LOCK_FILES).map((read, at) => beside[at] && read(beside[at], pin.name, range));
  return locked.find(Boolean) ?? range;
}

/** The version in the working tree, which is the one that will run. */
export function currentVersion({ name, pin }: Target): string | null {
  if (pin === null) return null;
  const version = versionIn(pin, (path) => (existsSync(path) ? readText(path, MAX_FILE_BYTES) : undefined));
  if (version !== undefined) return version;
  if (pin.kind === 'compose' && pin.implied) return null;
  const missing =
    pin.kind === 'compose'
      ? `image for the service ${pin.service}`
      : pin.kind === 'package'
        ? `dependency ${pin.name}`
        : `match for /${pin.pattern.source}/`;
  const problem = existsSync(pin.file) ? `has no ${missing}` : 'does not exist';
  throw invalid(`The version of ${name} cannot be read: ${shownPath(pin.file)} ${problem}. Correct its pin.`);
}
