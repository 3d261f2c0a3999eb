// For commands that run a script in a way of their own, such as `capacity` and `ab`.
import { NETWORK_OPTIONS } from '../../options/groups/network.ts';
import { SCRIPT_OPTIONS } from '../../options/groups/script.ts';
import { SECRET_OPTIONS } from '../../options/groups/secrets.ts';
import type { OptionSpec } from '../../options/spec.ts';
import { OPTION_SPECS, type OptionKey } from '../../options/table.ts';
import type { Arguments, FlagTable } from '../arguments.ts';
import { readFlag } from '../formats.ts';

const KEYS = new Set<string>([
  ...Object.keys({ ...SCRIPT_OPTIONS, ...SECRET_OPTIONS, ...NETWORK_OPTIONS }).filter((key) => key !== 'once'),
  ...(['warmUp', 'workers', 'noSetup', 'noTeardown', 'strict', 'tags', 'systemTags', 'features'] satisfies OptionKey[]),
  ...(['observe'] satisfies OptionKey[]),
  ...(['quiet', 'verbose', 'noColor', 'logOutput', 'logFormat', 'consoleOutput'] satisfies OptionKey[]),
]);

export const isScriptFlag = (key: string): key is OptionKey => KEYS.has(key);

/** The flags of `run` that say neither how much load to make nor where its results go. */
export const SCRIPT_FLAGS: FlagTable<OptionKey> = OPTION_SPECS.filter(([key]) => KEYS.has(key));

/** The part of a command line that is for `withScript`. */
export const scriptArguments = ({ flags, operands }: Arguments<string>): Arguments<OptionKey> => ({
  flags: new Map([...flags].flatMap(([key, value]) => (isScriptFlag(key) ? [[key, value] as const] : []))),
  operands,
});

export type ValuesOf<Specs extends Record<string, OptionSpec>> = { [Key in keyof Specs]: Specs[Key]['fallback'] };

/** The values of a command's own flags, with their defaults. */
export function readFlags<Specs extends Record<string, OptionSpec>>(
  specs: Specs,
  flags: ReadonlyMap<string, unknown>,
): ValuesOf<Specs> {
  const values = Object.entries(specs).map(([key, { read, flag, fallback }]) => [
    key,
    readFlag<unknown>(flags.get(key), flag!, read) ?? fallback,
  ]);
  return Object.fromEntries(values);
}
