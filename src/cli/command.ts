import type { ExitCode } from '../base/failure.ts';
import type { Arguments, FlagTable } from './arguments.ts';

export interface Command<Key extends string = string> {
  usage: string;
  flags: FlagTable<Key>;
  examples: readonly string[];
  run(args: Arguments<Key>): Promise<ExitCode>;
}
