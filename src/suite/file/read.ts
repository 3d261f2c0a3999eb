import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { invalid } from '../../base/failure.ts';
import { readText } from '../../base/files.ts';
import { shownPath } from '../../base/text.ts';
import { readFollowUp } from '../../notify/settings.ts';
import { expected, integer, isRecord, OptionError, oneOf, type Reader, record, text } from '../../options/readers.ts';
import { isInside } from '../plan/patterns.ts';
import { metricChoices } from './metrics.ts';
import { BUILT_IN_PROFILES, profile } from './profiles.ts';
import { RUN_FIELDS } from './run-settings.ts';
import { checkNeeds, LIMITS, serviceIn } from './servers.ts';
import { RAW_FORMATS, type Suite } from './suite.ts';
import { targetIn } from './targets.ts';
import { filePath, named, oneOrMore, shortFor, since, thresholds, time, variables } from './values.ts';
import { readYaml } from './yaml.ts';

export const SUITE_FILE = 'loadwright.suite.yaml';
export const MAX_REPEATS = 100;
const FILE_VERSION = 1;
const MAX_FILE_BYTES = 2 ** 18;

const DOCUMENTS = ['/**/*.{md,rst,adoc}', '/**/LICENSE*', '/docs', 'docs'];

const version: Reader<number> = (value, path) => {
  const number = integer(1)(value, path);
  if (number <= FILE_VERSION) return number;
  throw new OptionError(path, `format ${number} is newer than this Loadwright reads. Update Loadwright.`);
};

const title: Reader<string> = (value, path) => {
  if (/^\P{Cc}{1,100}$/u.test(text(value, path))) return value as string;
  throw expected(path, 'one line of up to 100 characters', value);
};

function suiteOf(value: unknown, file: string): Suite {
  if (!isRecord(value)) throw expected('the file', 'settings such as targets and scenarios', value);
  // A newer file may well have keys that are unknown here, and its version is the better complaint.
  version(value.version ?? FILE_VERSION, 'version');
  const folder = dirname(file);
  const path: Reader<string> = (each, at) => resolve(folder, filePath(each, at));
  const script: Reader<string> = (each, at) => {
    if (existsSync(path(each, at))) return path(each, at);
    throw new OptionError(at, `there is no file ${each}. Paths count from the folder of the suite file.`);
  };
  // As in Compose files, keys that start with x- are a place for anchors.
  const settings = Object.entries(value).filter(([key]) => !key.startsWith('x-') && key !== '$schema');
  const { version: _, ...given } = record({
    version: [version, FILE_VERSION],
    name: [title, 'benchmarks'],
    baseline: [text],
    targets: [named(targetIn(folder))],
    services: [named(serviceIn(folder)), []],
    scenarios: [
      named(
        shortFor(
          'script',
          record({ script: [script], env: [variables, {}], thresholds: [thresholds, {}], ...RUN_FIELDS }),
        ),
      ),
    ],
    thresholds: [thresholds, {}],
    ...RUN_FIELDS,
    metrics: [metricChoices, []],
    raw: [oneOrMore(oneOf(RAW_FORMATS)), []],
    profile: [text, 'light'],
    profiles: [named(profile), []],
    repeats: [integer(1, MAX_REPEATS), 3],
    warmUp: [time, 10_000],
    coolDown: [time, 2000],
    limits: LIMITS,
    window: [since, 'last-run' as const],
    harness: [oneOrMore(filePath), []],
    ignore: [oneOrMore(filePath), []],
    history: [path, join(folder, 'benchmarks', 'history')],
    output: [path, join(folder, 'benchmarks', 'results')],
    followUp: [readFollowUp, readFollowUp({}, 'followUp')],
  })(Object.fromEntries(settings), '');
  const profiles = [...new Map([...BUILT_IN_PROFILES, ...given.profiles].map((each) => [each.name, each])).values()];
  oneOf(given.targets.map((each) => each.name))(given.baseline, 'baseline');
  oneOf(profiles.map((each) => each.name))(given.profile, 'profile');
  checkNeeds(given.targets, given.services);
  if (isInside(given.output, given.history))
    throw new OptionError(
      'history' in value ? 'history' : 'output',
      'the history is inside the output folder, which each run clears. Give them a folder each.',
    );
  return { ...given, file, folder, profiles, ignore: [...DOCUMENTS, ...given.ignore] };
}

/** The suite file of the working folder, if it has one. */
export const findSuiteFile = (): string | undefined =>
  [SUITE_FILE, SUITE_FILE.replace(/yaml$/, 'yml')].find((each) => existsSync(each));

/** Reads the given suite file, or else that of the working folder. */
export function loadSuite(given: string | undefined): Suite {
  const path = given ?? findSuiteFile();
  if (path === undefined)
    throw invalid(`There is no ${SUITE_FILE} here. Name the file with --config, or make one: loadwright suite init`);
  const source = readText(path, MAX_FILE_BYTES);
  // Git names the repository by its real path, and ours are compared with that.
  const file = join(realpathSync.native(dirname(path)), basename(path));
  return readYaml(source, shownPath(path), (value) => suiteOf(value, file));
}
