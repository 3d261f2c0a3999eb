import { fileURLToPath } from 'node:url';

/** This file ends up both in dist/api and, as a part of the command, in dist. */
const COMMAND = fileURLToPath(
  new URL(/\/api\/[^/]*$/.test(import.meta.url) ? '../main.js' : 'main.js', import.meta.url),
);

/** The program and arguments that start `loadwright` from this build, on this Node. */
export const commandLine = (args: readonly string[]): [program: string, ...args: string[]] => [
  process.execPath,
  COMMAND,
  ...args,
];

export const runCommandLine = (args: readonly string[]) => commandLine(['run', ...args]);
