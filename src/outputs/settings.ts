import { suggestion } from '../base/suggest.ts';
import type { Environment } from '../options/layers.ts';
import { child, OptionError, type Reader } from '../options/readers.ts';
import { type ConfigSection, readSetting, Variables } from '../options/settings.ts';

const plain = (name: string): string => name.replaceAll('_', '').toLowerCase();
const camelCase = (name: string): string => name.toLowerCase().replace(/_(.)/g, (_, letter) => letter.toUpperCase());

/** Its error does not quote the value, which may be a password. */
const word: Reader<string> = (value, place) => {
  if (typeof value === 'object') throw new OptionError(place, 'expected a string.');
  return String(value);
};

/** Gives an output's settings by the ends of their variables' names. */
export interface Settings<Name extends string> {
  text(name: Name): string | undefined;
  read<T>(name: Name, reader: Reader<T>): T | undefined;
}

/** Where one output's settings come from: its variables, and under them its section of `collectors` in the config file. */
export class SettingSources {
  private readonly env: Environment;
  private readonly place: string;
  private readonly entries: [key: string, value: unknown][];
  private readonly known: string[] = [];

  constructor(env: Environment, { place, values }: ConfigSection = { place: '', values: {} }) {
    this.env = env;
    this.place = place;
    this.entries = Object.entries(values).filter(([, value]) => value !== null && value !== '');
  }

  /** A setting's key is its name in camel case, as `pushInterval` for PUSH_INTERVAL, or one of the `aliases`. */
  declare<const Name extends string>(
    prefix: string,
    names: readonly Name[],
    aliases: Partial<Record<NoInfer<Name>, string>> = {},
  ): Settings<Name> {
    const variables = new Variables(this.env, prefix);
    const keysOf = (name: Name): string[] => [camelCase(name), ...(aliases[name] ? [aliases[name]] : [])];
    this.known.push(...names.flatMap(keysOf));
    const read = <T>(name: Name, reader: Reader<T>): T | undefined => {
      const entry = this.entries.find(([key]) => keysOf(name).map(plain).includes(plain(key)));
      return variables.read(name, reader) ?? (entry && readSetting(reader, entry[1], child(this.place, entry[0])));
    };
    return { read, text: (name) => read(name, word) };
  }

  /** A warning for each key that the output has not declared. */
  unknownKeys(): string[] {
    const { known, place } = this;
    return this.entries
      .filter(([key]) => !known.map(plain).includes(plain(key)))
      .map(
        ([key]) =>
          `${child(place, key)} is not a setting of this output and is ignored.${known.length > 0 ? suggestion(key, known) : ''}`,
      );
  }
}
