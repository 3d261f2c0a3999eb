import { suggestion } from '../../base/suggest.ts';
import { hosts as readHosts } from '../../options/network.ts';
import { child, dictionary, expected, OptionError, type Reader } from '../../options/readers.ts';
import { OPTION_SPECS, type OptionKey } from '../../options/table.ts';
import type { RunSettings } from './suite.ts';
import { line, oneOrMore } from './values.ts';

/** The flags that a suite sets itself or cannot work with, by what to do instead. */
const REFUSED: [fix: string, keys: OptionKey[]][] = [
  ['The profile sets the load.', ['vus', 'duration', 'iterations', 'stages', 'once', 'selectedScenarios']],
  ['A measurement is a whole run.', ['executionSegment', 'executionSegmentSequence']],
  ['Set warmUp.', ['warmUp']],
  ['Set thresholds, or pass --fail-on to suite run.', ['threshold', 'noThresholds', 'failOn']],
  ['loadwright trend compares the runs of a suite.', ['baseline', 'acceptSlowdown']],
  ['A measurement must start and end by itself.', ['paused', 'linger', 'inspectBrk']],
  ['The suite sets it for all scripts.', ['systemTags', 'includeSystemEnvVars', 'logOutput']],
  ['A measurement has no summary. Use its run file, or set raw.', ['summaryMode', 'summaryExport']],
];

const hasVariables = (text: string): boolean => text.includes('${');

/** `[--a, --b=1, --c 2, --d, 3]`, or one line of such flags. Values are checked unless they hold variables. */
const flags: Reader<string[]> = (value, path) => {
  const items = oneOrMore(line)(typeof value === 'string' ? value.trim().split(/\s+(?=--?[a-z])/) : value, path);
  const read: string[] = [];
  for (let at = 0; at < items.length; at++) {
    const place = typeof value === 'string' ? path : child(path, at);
    const [, name, attached] = /^(--[^\s=]+|-\w)(?:(?:=|\s+)(.*))?$/s.exec(items[at]!.trim()) ?? [];
    if (name === undefined) throw expected(place, 'a flag of loadwright run, such as --http-version=2', items[at]);
    const [key, spec] = OPTION_SPECS.find(([, { flag, short }]) => name === `--${flag}` || name === `-${short}`) ?? [];
    if (spec === undefined) {
      const known = OPTION_SPECS.flatMap(([, { flag, help }]) => (flag && help ? `--${flag}` : []));
      throw new OptionError(place, `${name} is not a flag for a script's run.${suggestion(name, known)}`);
    }
    const [fix] = REFUSED.find(([, keys]) => keys.includes(key!)) ?? [];
    if (fix !== undefined) throw new OptionError(place, `${name} cannot be used in a suite. ${fix}`);
    const written = attached?.replace(/^(["'])(.*)\1$/s, '$2');
    const text = written ?? (spec.value === undefined ? 'true' : (spec.bare ?? items[++at]));
    if (text === undefined || (attached === undefined && /^--/.test(text)))
      throw new OptionError(place, `${name} needs a value: ${name}=${spec.value}`);
    if (!hasVariables(text)) spec.read(spec.repeat === 'whole' ? [text] : text, place);
    read.push(`--${spec.flag}=${text}`);
  }
  return read;
};

const hosts: Reader<RunSettings['hosts']> = (value, path) =>
  dictionary((each, place, name) => {
    const address = line(each, place);
    if (!/^[^\s,=]+$/.test(name)) throw new OptionError(place, 'expected a host name, with or without a port.');
    if (!hasVariables(address)) readHosts({ [name]: address }, path);
    return address;
  })(value, path);

export const RUN_FIELDS = {
  hosts: [hosts, {} as RunSettings['hosts']],
  flags: [flags, [] as string[]],
} as const;
