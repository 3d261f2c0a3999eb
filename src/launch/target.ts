import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { now } from '../base/clock.ts';
import { formatDuration } from '../base/duration.ts';
import { complete, inShell, type Launch, waitFor } from './child.ts';
import { CommandInstance } from './command-instance.ts';
import { ComposeInstance } from './compose-instance.ts';
import type { Pinning } from './cores.ts';
import { alreadyUp, type Instance, type Limits, TargetFault } from './instance.ts';
import type { Launchable, Variables } from './launchable.ts';
import { freePort, isListening, probe } from './probes.ts';

const READY_EVERY = 100;
const SAMPLE_EVERY = 250;
/** How long a target that has failed requests has to show that it is still there. */
const RECOVERY = 10_000;

export interface Surroundings {
  /** Where Compose and the ready commands of a target without a command run. */
  folder: string;
  /** The folder of the targets' logs. */
  logs: string;
  /** What starts the targets, such as a suite's file. It keeps their Compose projects apart from those of others. */
  owner: string;
  limits: Limits;
  /** The variables that targets inherit, if not all of ours. */
  env?: NodeJS.ProcessEnv;
  pinning: Pinning;
  signal: AbortSignal;
  note(text: string): void;
}

/** Fills in `${NAME}` and `${NAME:-default}`. `$${` stands for `${` itself. */
export const expand = (text: string, env: NodeJS.ProcessEnv): string =>
  text.replace(/\$\$\{|\$\{(\w+)(?::-([^}]*))?\}/g, (_, name?: string, fallback?: string) => {
    const value = name === undefined ? '${' : fallback === undefined ? env[name] : env[name] || fallback;
    if (value === undefined) throw new TargetFault(`the variable ${name} is not set`);
    return value;
  });

export const withVariables = (env: NodeJS.ProcessEnv, more: Variables): NodeJS.ProcessEnv => ({
  ...env,
  ...Object.fromEntries(Object.entries(more).map(([name, value]) => [name, expand(value, env)])),
});

function urlOf(text: string): URL {
  if (/^https?:/i.test(text) && URL.canParse(text)) return new URL(text);
  throw new TargetFault('its url is not an HTTP URL once the variables are filled in');
}

export const logOf = ({ logs }: Surroundings, target: string): string => join(logs, `${target}.log`);

/** A target from its start to its stop, whichever way it starts. Its methods throw a TargetFault when it is at fault. */
export class RunningTarget {
  instance: Instance = alreadyUp();
  /** What the target and its scenarios are given. */
  env: NodeJS.ProcessEnv = {};
  private readonly target: Launchable;
  private readonly around: Surroundings;

  constructor(target: Launchable, around: Surroundings) {
    this.target = target;
    this.around = around;
  }

  async start(): Promise<void> {
    const { name, url, env, start, ready } = this.target;
    const given: NodeJS.ProcessEnv = { ...(this.around.env ?? process.env), TARGET: name };
    if (start.kind !== 'url') given.PORT = env.PORT === undefined ? await portOf(url) : expand(env.PORT, process.env);
    const baseUrl = expand(url, given).replace(/\/+$/, '');
    this.env = withVariables({ ...given, BASE_URL: baseUrl }, env);
    const address = urlOf(baseUrl);
    // Another program's figures would be put down to this target.
    if (start.kind !== 'url' && (await isListening(address)))
      throw new TargetFault(`something else is already listening on ${address.host}`);
    this.instance = this.create();
    await this.instance.start(this.around.signal);
    const problem = await this.untilReady(ready.timeout);
    if (problem !== null) throw new TargetFault(`it was not ready within ${formatDuration(ready.timeout)}: ${problem}`);
  }

  /** Samples the target until `done`, and a last time after it. */
  async watch(done: Promise<unknown>): Promise<void> {
    let isDone = false;
    void done.then(() => {
      isDone = true;
    });
    await this.check();
    while (!isDone && !this.around.signal.aborted) {
      await waitFor(SAMPLE_EVERY, this.around.signal, done);
      await this.check();
    }
  }

  /** A server can be gone while its command or container lives on. */
  async confirmAlive(): Promise<void> {
    const problem = await this.untilReady(Math.min(RECOVERY, this.target.ready.timeout));
    if (problem !== null) throw new TargetFault(`it has stopped serving: ${problem}`);
  }

  /** Throws if it has died, or has passed its limit on memory. */
  async check(withSample = true): Promise<void> {
    if (withSample) await this.instance.sample();
    const death = await this.instance.death();
    if (death !== null) throw new TargetFault(death);
  }

  private get launch(): Launch {
    const { around } = this;
    const { start, name } = this.target;
    return { cwd: start.kind === 'command' ? start.cwd : around.folder, env: this.env, log: logOf(around, name) };
  }

  private create(): Instance {
    const { logs, owner, limits, pinning, note } = this.around;
    const { start, name } = this.target;
    if (start.kind === 'url') return alreadyUp();
    if (start.kind === 'command') return new CommandInstance(start.command, this.launch, pinning.target, limits.memory);
    const project = `loadwright-${createHash('sha256').update(`${owner}\n${name}`).digest('hex').slice(0, 10)}`;
    const override = join(logs, `${name}.compose.json`);
    return new ComposeInstance({ ...start, project, override, limits, note }, this.launch);
  }

  /** Null once it is ready, or else why it is not. */
  private async untilReady(timeout: number): Promise<string | null> {
    const { signal } = this.around;
    for (const until = now() + timeout; ; await waitFor(READY_EVERY, signal)) {
      const problem = await this.askReady(Math.max(1000, until - now()));
      // Docker takes a second or two over a sample, and holds a container to its limits by itself.
      await this.check(this.target.start.kind === 'command');
      if (problem === null || signal.aborted || now() >= until) return problem;
    }
  }

  private async askReady(timeout: number): Promise<string | null> {
    const { url, command } = this.target.ready;
    const { signal } = this.around;
    const base = this.env.BASE_URL!;
    if (command !== null) {
      const failure = await complete(inShell(command), this.launch, timeout, signal);
      if (failure !== null || url === null) return failure && `its ready command ${failure}`;
    }
    if (url === null) return probe(urlOf(base), 500, signal);
    return probe(urlOf(expand(url.startsWith('/') ? base + url : url, this.env)), 300, signal);
  }
}

/** The port that a URL names, or else a free one. */
const portOf = async (url: string): Promise<string> =>
  /^\w+:\/\/[^/]*:(\d+)(?:\/|$)/.exec(url)?.[1] ?? String(await freePort());
