import type { OptionKey } from '../../options/table.ts';
import type { Command } from '../command.ts';
import { runCommand } from './run.ts';

const REQUEST_FLAGS = [
  ['url', { flag: 'url', value: 'URL', help: 'test this address, even if it is named like a script' }],
  ['method', { flag: 'method', short: 'X', value: 'VERB', help: 'for a URL (default: GET, or POST with a body)' }],
  ['header', { flag: 'header', short: 'H', value: 'NAME:VALUE', repeat: 'whole', help: 'for a URL: add a header' }],
  ['body', { flag: 'body', value: 'TEXT', help: 'for a URL: the request body' }],
  ['bodyFile', { flag: 'body-file', value: 'FILE', help: 'for a URL: a file to send as the body' }],
] as const;
export type RequestFlag = (typeof REQUEST_FLAGS)[number][0];

/** `run`, which also takes a URL in place of a script. */
export const runOrUrlCommand: Command<OptionKey | RequestFlag> = {
  usage: 'loadwright run [flags] SCRIPT|URL',
  flags: [...runCommand.flags, ...REQUEST_FLAGS],
  examples: [
    ...runCommand.examples,
    'loadwright run --vus 10 http://127.0.0.1:3456/products',
    `loadwright run -H 'Accept: application/json' --body '{"username":"ann","password":"demo"}' http://127.0.0.1:3456/login`,
  ],

  async run(args) {
    const request = new Map<RequestFlag, string | string[]>();
    for (const [key] of REQUEST_FLAGS) if (args.flags.has(key)) request.set(key, args.flags.get(key)!);
    const flags = new Map([...args.flags].filter(([key]) => !request.has(key as RequestFlag)));
    const forRun = { ...args, flags: flags as Map<OptionKey, string | string[]> };
    const isPlain =
      request.size === 0 && !args.operands.some((operand) => /^(https?:\/\/|[\w.-]+:\d+(\/|$))/i.test(operand));
    return runCommand.run(
      isPlain ? forRun : await (await import('../run/url-script.ts')).withUrlScript(forRun, request),
    );
  },
};
