import { invalid } from '../base/failure.ts';
import { nearest } from '../base/suggest.ts';
import type { OptionSpec } from '../options/spec.ts';
import type { Source } from '../program/bundle.ts';

export type FlagSpec = Pick<OptionSpec, 'flag' | 'short' | 'value' | 'bare' | 'repeat' | 'help'>;
export type FlagTable<Key extends string> = readonly (readonly [Key, FlagSpec])[];

export interface Arguments<Key extends string> {
  /** Text, or a list of texts for a flag that may be repeated. A switch that stands alone is `true`. */
  flags: Map<Key, string | string[]>;
  operands: string[];
  /** A script that is in no file. It takes the place of the one that the operand would name. */
  source?: Source;
}

/** Reads a command line as k6 does: flags anywhere, `--name value` or `--name=value`, `-u 5`, `-u5` and `-qv`. */
export function parseArguments<Key extends string>(
  argv: readonly string[],
  table: FlagTable<Key>,
  command: string,
): Arguments<Key> {
  const result: Arguments<Key> = { flags: new Map(), operands: [] };
  const rest = [...argv];

  const find = (written: string): readonly [Key, FlagSpec] => {
    const entry = table.find(
      ([, { flag, short }]) => (flag && written === `--${flag}`) || (short && written === `-${short}`),
    );
    if (entry !== undefined) return entry;
    const near =
      written.length > 2
        ? nearest(
            written,
            table.flatMap(([, { flag }]) => (flag ? [`--${flag}`] : [])),
          )
        : undefined;
    throw invalid(`Unknown flag ${written}. ${near ? `Did you mean ${near}?` : `See loadwright ${command} --help.`}`);
  };
  const set = ([key, spec]: readonly [Key, FlagSpec], attached: string | undefined): void => {
    const value = attached ?? (spec.value === undefined ? 'true' : (spec.bare ?? rest.shift()));
    if (value === undefined) throw invalid(`--${spec.flag} needs a value: --${spec.flag} ${spec.value}`);
    if (spec.repeat === undefined) result.flags.set(key, value);
    else {
      const items = spec.repeat === 'whole' ? [value] : value.split(',').flatMap((item) => item.trim() || []);
      result.flags.set(key, [...(result.flags.get(key) ?? []), ...items]);
    }
  };

  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (word === '--') result.operands.push(...rest.splice(0));
    else if (word === '-' || !word.startsWith('-')) result.operands.push(word);
    else if (word.startsWith('--')) {
      const equals = word.indexOf('=');
      set(find(equals < 0 ? word : word.slice(0, equals)), equals < 0 ? undefined : word.slice(equals + 1));
    } else {
      const entry = find(word.slice(0, 2));
      const tail = word.slice(2);
      if (entry[1].value === undefined && tail !== '' && !tail.startsWith('=')) {
        set(entry, undefined);
        rest.unshift(`-${tail}`);
      } else set(entry, tail === '' ? undefined : tail.replace(/^=/, ''));
    }
  }
  return result;
}

/** The flags that have a help text, one a line. */
export function describeFlags(table: FlagTable<string>): string {
  const rows = table.flatMap(([, { flag, short, value, bare, help }]) => {
    const argument = value === undefined ? '' : bare === undefined ? ` ${value}` : `[=${value}]`;
    return flag && help ? [[`${short ? `-${short},` : '   '} --${flag}${argument}`, help] as const] : [];
  });
  const width = Math.max(...rows.map(([usage]) => usage.length));
  return rows.map(([usage, help]) => `  ${usage.padEnd(width)}  ${help}`).join('\n');
}
