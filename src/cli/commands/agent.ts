import { ExitCode, invalid } from '../../base/failure.ts';
import { Agent } from '../../cluster/agent/agent.ts';
import { Broker } from '../../cluster/channel/broker.ts';
import { sharedSecret } from '../../cluster/channel/encryption.ts';
import { AGENT_CREDENTIALS } from '../../options/groups/control.ts';
import { environmentLayer, flagLayer } from '../../options/layers.ts';
import { mergeLayers } from '../../options/resolve.ts';
import { OPTIONS, type OptionKey } from '../../options/table.ts';
import type { Command } from '../command.ts';
import { createLogger } from '../logger.ts';
import { programOfArchive } from '../run/open-archive.ts';
import { onInterrupt } from '../signals.ts';
import { Terminal } from '../terminal.ts';

const SHARED_FLAGS = ['redis', 'workers', 'logFormat', 'logOutput', 'noColor'] as const;

export const agentCommand: Command<OptionKey> = {
  usage: 'loadwright agent --redis URL [flags]',
  flags: [
    ...SHARED_FLAGS.map((key) => [key, OPTIONS[key]] as const),
    ['once', { flag: 'once', help: 'exit after one test' }],
  ],
  examples: [
    'loadwright agent --redis redis://127.0.0.1:6379',
    'loadwright agent --once --workers 8 --redis rediss://redis.example.com',
  ],

  async run({ flags, operands }) {
    if (operands.length > 0)
      throw invalid('agent takes only flags: the coordinator sends the script. See loadwright agent --help.');
    const options = mergeLayers([environmentLayer(process.env), flagLayer(flags)]);
    const { redis, workers, once } = options;
    if (redis === undefined) throw invalid('agent needs --redis URL, or LOADWRIGHT_REDIS.');
    const secret = sharedSecret(redis, process.env);
    // Scripts see this process's variables.
    for (const name of AGENT_CREDENTIALS) delete process.env[name];
    const terminal = new Terminal();
    terminal.noColor = options.noColor;
    const { log, takeNotices } = createLogger(options, terminal);
    const releaseNotices = takeNotices();
    const broker = new Broker(redis, log);
    // The coordinator has shown the script's warnings.
    const programOf = async (archive: Uint8Array) => (await programOfArchive(archive, 'The archive', () => {})).program;
    const env = { ...process.env } as Record<string, string>;
    const agent = new Agent(broker, { secret, once, workers, env, log, programOf });
    const stopListening = onInterrupt(() => agent.leave());
    try {
      return (await agent.serve()) || !once ? ExitCode.passed : ExitCode.agents;
    } finally {
      broker.close();
      stopListening();
      releaseNotices();
    }
  },
};
