import { boolean, type Reader } from './readers.ts';

export interface OptionSpec<T = unknown> {
  read: Reader<T>;
  fallback: T;
  /** Without the dashes. */
  flag?: string;
  short?: string;
  /** What the help calls the flag's value. A flag without one is a switch. */
  value?: string;
  /** What the flag means when it stands alone; its value must then follow an equals sign. */
  bare?: string;
  /** The flag may be given several times. With `commas`, each may also hold a list. */
  repeat?: 'whole' | 'commas';
  env?: string;
  /** The key does not belong in a script's `options`. */
  outsideScript?: true;
  /** Accepted, so that k6's command lines run, but without effect: setting it gives a warning. */
  unsupported?: true;
  help?: string;
  /** What docs/reference.md says of an option that `--help` does not list. */
  about?: string;
}

type Details = Omit<OptionSpec, 'read' | 'fallback'>;

const variable = (flag: string): string => `K6_${flag.toUpperCase().replaceAll('-', '_')}`;

/** A flag and the variable named after it. */
export const flag = (name: string, value: string | undefined, help: string, more: Details = {}): Details => ({
  flag: name,
  env: variable(name),
  value,
  help,
  ...more,
});

export const option = <T>(read: Reader<T>, fallback: NoInfer<T>, details: Details = {}): OptionSpec<T> => ({
  read,
  fallback,
  ...details,
});
export const optional = <T>(read: Reader<T>, details: Details = {}) => option<T | undefined>(read, undefined, details);
export const toggle = (name: string, help: string, more: Details = {}) =>
  option(boolean, false, flag(name, undefined, help, more));

export const RUNNER: Details = { outsideScript: true };
export const unsupportedToggle = (name: string, more: Details = {}) => toggle(name, '', { unsupported: true, ...more });
