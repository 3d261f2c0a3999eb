import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { now } from '../base/clock.ts';
import { formatDuration } from '../base/duration.ts';
import { complete, inShell, type Launch, waitFor } from './child.ts';
import { CommandInstance } from './command-instance.ts';
import { ComposeInstance, type ComposeProject, composeVariables } from './compose-instance.ts';
import type { Pinning } from './cores.ts';
import { alreadyUp, type Instance, type Limits, TargetFault } from './instance.ts';
import { type Launchable, portVariable, type Stage, type Variables } from './launchable.ts';
import { freePort, isListening, probe } from './probes.ts';
import { runStep } from './steps.ts';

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
  /** The running services that the target needs. It inherits what they hand on, and fails with them. */
  services?: readonly RunningTarget[];
  /** The Compose projects of all running services, oldest first. A service of the same file joins the last. */
  projects?: readonly ComposeProject[];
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

const isHttp = (text: string): boolean => /^https?:/i.test(text);

function urlOf(text: string, anyScheme = false): URL {
  if ((anyScheme || isHttp(text)) && URL.canParse(text)) return new URL(text);
  throw new TargetFault(`its url is not ${anyScheme ? 'a' : 'an HTTP'} URL once the variables are filled in`);
}

export const logOf = ({ logs }: Surroundings, target: string): string => join(logs, `${target}.log`);

/** A target from its start to its stop, whichever way it starts. Its methods throw a TargetFault when it is at fault. */
export class RunningTarget {
  instance: Instance = alreadyUp();
  /** What the target and its scenarios are given. */
  readonly env: NodeJS.ProcessEnv = {};
  /** What a service gives to the targets that need it: its address, and what its steps have written. */
  readonly handedOn: Variables = {};
  /** The Compose project that it runs in. */
  project: ComposeProject | undefined;
  private readonly target: Launchable;
  private readonly around: Surroundings;
  private url: string | null = null;
  /** The steps that `stop` has to run. */
  private readonly due = new Set<Stage>();

  constructor(target: Launchable, around: Surroundings) {
    this.target = target;
    this.around = around;
  }

  async start(): Promise<void> {
    const { start, ready, isService } = this.target;
    await this.setVariables();
    const address = this.url === null ? null : urlOf(this.url, isService);
    // Another program's figures would be put down to this target.
    if (start.kind !== 'url' && address !== null && (await isListening(address)))
      throw new TargetFault(`something else is already listening on ${address.host}`);
    await this.checkServices();
    this.instance = this.create();
    await this.instance.prepare?.();
    this.due.add('after');
    await this.runSteps('before', this.around.signal);
    await this.instance.start(this.around.signal);
    const problem = await this.untilReady(ready.timeout);
    if (problem !== null) throw new TargetFault(`it was not ready within ${formatDuration(ready.timeout)}: ${problem}`);
    this.due.add('teardown');
    await this.runSteps('setup', this.around.signal);
  }

  /** Stops it between its last steps, which also run after a fault or an interruption. Returns the first fault of those. */
  async stop(): Promise<string | null> {
    const faultIn = async (stage: Stage): Promise<string | null> => {
      try {
        if (this.due.delete(stage)) await this.runSteps(stage);
        return null;
      } catch (error) {
        if (error instanceof TargetFault) return error.message;
        throw error;
      }
    };
    const first = await faultIn('teardown').finally(() => this.instance.stop());
    const second = await faultIn('after');
    return first ?? second;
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
    await this.checkServices();
    if (withSample) await this.instance.sample();
    const death = await this.instance.death();
    if (death !== null) throw new TargetFault(death);
  }

  private async checkServices(): Promise<void> {
    for (const service of this.around.services ?? []) {
      const { name, start } = service.target;
      if (start.kind === 'command' && service.around.limits.memory !== null) await service.instance.sample();
      const death = await service.instance.death();
      if (death !== null) throw new TargetFault(`the service ${name} is gone (${death})`);
    }
  }

  private async setVariables(): Promise<void> {
    const { name, url, env, start, isService } = this.target;
    const { services = [] } = this.around;
    const given = Object.assign(this.env, this.around.env ?? process.env, ...services.map((each) => each.handedOn));
    if (start.kind !== 'url') given.PORT = env.PORT === undefined ? await portOf(url ?? '') : expand(env.PORT, given);
    const further = start.kind === 'compose' ? (start.ports ?? []).map(portVariable).slice(1) : [];
    for (const each of further) given[each] = String(await freePort());
    if (!isService) given.TARGET = name;
    this.url = url && expand(url, given).replace(/\/+$/, '');
    if (!isService) given.BASE_URL = this.url;
    else {
      const prefix = name.toUpperCase().replace(/\W/g, '_');
      if (start.kind !== 'url')
        for (const each of ['PORT', ...further]) this.handOn({ [`${prefix}_${each}`]: given[each] });
      if (this.url !== null) this.handOn({ [`${prefix}_URL`]: this.url });
    }
    Object.assign(given, withVariables(given, env));
  }

  private handOn(variables: Variables): void {
    Object.assign(this.handedOn, variables);
    Object.assign(this.env, variables);
  }

  private async runSteps(stage: Stage, signal?: AbortSignal): Promise<void> {
    const steps = this.target.steps?.[stage] ?? [];
    const project = this.project ?? this.around.services?.findLast((each) => each.project)?.project;
    for (const [index, step] of steps.entries()) {
      if (signal?.aborted) throw new TargetFault('it was interrupted');
      const label = `its ${stage} step${steps.length > 1 ? ` ${index + 1}` : ''}`;
      this.handOn(await runStep(step, label, this.launchIn(project), signal));
    }
  }

  private launchIn(project: ComposeProject | undefined): Launch {
    return { ...this.launch, env: { ...this.env, ...(project && composeVariables(project)) } };
  }

  private get launch(): Launch {
    const { around } = this;
    const { start, name } = this.target;
    return { cwd: start.kind === 'command' ? start.cwd : around.folder, env: this.env, log: logOf(around, name) };
  }

  private create(): Instance {
    const { logs, owner, limits, pinning, note, projects } = this.around;
    const { start, name, isService = false } = this.target;
    if (start.kind === 'url') return alreadyUp();
    if (start.kind === 'command') return new CommandInstance(start.command, this.launch, pinning.target, limits.memory);
    const project = projects?.findLast(({ files }) => files[0] === start.file) ?? {
      name: `loadwright-${createHash('sha256').update(`${owner}\n${name}`).digest('hex').slice(0, 10)}`,
      files: [start.file],
      services: [],
    };
    const override = join(logs, `${name}.compose.json`);
    const instance = new ComposeInstance({ ...start, project, override, limits, waits: isService, note }, this.launch);
    this.project = instance.project;
    return instance;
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
    if (command !== null) {
      const failure = await complete(inShell(command), this.launchIn(this.project), timeout, signal);
      if (failure !== null || url === null) return failure && `its ready command ${failure}`;
    }
    const base = this.env.BASE_URL && !this.target.isService ? this.env.BASE_URL : this.url;
    if (url !== null) return probe(urlOf(expand(url.startsWith('/') ? base + url : url, this.env)), 300, signal);
    if (base === null) return null;
    if (isHttp(base)) return probe(urlOf(base), 500, signal);
    const address = urlOf(base, true);
    return (await isListening(address)) ? null : `nothing listens on ${address.host}`;
  }
}

/** The port that a URL names, or else a free one. */
const portOf = async (url: string): Promise<string> =>
  /^\w+:\/\/[^/]*:(\d+)(?:\/|$)/.exec(url)?.[1] ?? String(await freePort());
