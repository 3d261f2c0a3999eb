import { ExitCode, invalid, messageOf } from '../../base/failure.ts';
import { DEMO_PORT, DEMO_ROUTES, startDemo } from '../../demo/server.ts';
import type { Command } from '../command.ts';
import { onInterrupt } from '../signals.ts';

export const demoCommand: Command<'port'> = {
  usage: 'loadwright demo [flags]',
  flags: [
    [
      'port',
      { flag: 'port', short: 'p', value: 'N', help: `port on 127.0.0.1; 0 picks a free one (default: ${DEMO_PORT})` },
    ],
  ],
  examples: ['loadwright demo', 'loadwright demo --port 8080'],

  async run({ flags, operands }) {
    if (operands.length > 0)
      throw invalid(`demo takes no argument, but got "${operands[0]}". To choose a port, use --port.`);
    const port = String(flags.get('port') ?? DEMO_PORT);
    if (!/^\d+$/.test(port) || Number(port) > 65535)
      throw invalid(`--port: expected a number from 0 to 65535, but got "${port}".`);
    const demo = await startDemo(Number(port)).catch((error) => {
      const reason = error.code === 'EADDRINUSE' ? 'it is in use' : messageOf(error);
      throw invalid(`Cannot listen on port ${port}: ${reason}. Choose another with --port.`);
    });
    const stopped = new Promise((resolve) => onInterrupt(resolve));
    console.log(
      `Demo API listening on ${demo.url}\n\n${DEMO_ROUTES.map((route) => `  ${route}`).join('\n')}\n\nPress Ctrl-C to stop.`,
    );
    await stopped;
    await demo.close();
    return ExitCode.passed;
  },
};
