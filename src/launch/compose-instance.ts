import { execFile } from 'node:child_process';
import { delimiter } from 'node:path';
import { writeJson } from '../base/files.ts';
import { complete, type Launch, unlessReleased } from './child.ts';
import { type ComposeService, overrideOf } from './compose-override.ts';
import { type Instance, type Limits, TargetFault, UsageLog } from './instance.ts';
import { portVariable } from './launchable.ts';

/** Images may have to be pulled and built. */
const START_TIMEOUT = 30 * 60_000;
const STOP_TIMEOUT = 120_000;
const COMMAND_TIMEOUT = 30_000;

const UNITS: Record<string, number> = { B: 1, KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30, TiB: 2 ** 40 };

/** A Compose project that is up. */
export interface ComposeProject {
  /** A project of our own keeps the user's containers of the same file out of reach. */
  name: string;
  /** The user's file, and then ours. */
  files: string[];
  /** The services that have been started in it, with those that they depend on. */
  services: string[];
}

/** With these, a step's own `docker compose` commands reach the project. */
export const composeVariables = ({ name, files }: ComposeProject): NodeJS.ProcessEnv => ({
  COMPOSE_PROJECT_NAME: name,
  COMPOSE_FILE: files.join(delimiter),
});

export interface ComposeSettings {
  service: string;
  /** The container's ports to publish. */
  ports?: number[];
  /** A new project, or that of the shared services, which are then left as they are. */
  project: ComposeProject;
  /** Where the file that sets the limits is written. */
  override: string;
  limits: Limits;
  /** Whether to wait for the container's own health check. */
  waits: boolean;
  note(text: string): void;
}

const composeOf = ({ name, files }: ComposeProject): string[] => [
  ...['compose', '--project-name', name],
  ...files.flatMap((file) => ['--file', file]),
];

export class ComposeInstance implements Instance {
  readonly usage = new UsageLog();
  /** With this service in it. */
  readonly project: ComposeProject;
  private readonly settings: ComposeSettings;
  private readonly launch: Launch;
  private readonly compose: string[];
  private readonly isGuest: boolean;
  private container = '';
  private release: (() => void) | undefined;

  constructor(settings: ComposeSettings, launch: Launch) {
    this.settings = settings;
    this.launch = launch;
    const { project, override, service } = settings;
    this.isGuest = project.services.length > 0;
    this.project = { ...project, files: [...project.files, override], services: [...project.services, service] };
    this.compose = composeOf(this.project);
  }

  async prepare(): Promise<void> {
    if ((await this.ask('compose', 'version')) === undefined)
      throw new TargetFault('"docker compose version" fails: install Docker with its Compose plugin');
    writeJson(this.settings.override, { services: {} });
    // The project's first service takes all of it down.
    this.release = this.isGuest
      ? () => {}
      : unlessReleased('docker "$@"', [...this.compose, '--profile', '*', 'down', '--remove-orphans'], this.launch.env);
  }

  async start(signal: AbortSignal): Promise<void> {
    const { compose, settings, launch } = this;
    const { service, ports = [], limits, override } = settings;
    const services = await this.configuration();
    this.project.services.push(...Object.keys(services));
    const published = ports.map((port, at) => `127.0.0.1:${launch.env[portVariable(port, at)]}:${port}`);
    writeJson(override, { services: { [service]: overrideOf(services[service] ?? {}, limits, published) } });
    // Under this target's variables a shared service can look changed, and Compose would replace it.
    const flags = [this.isGuest ? '--no-recreate' : '--force-recreate', ...(settings.waits ? ['--wait'] : [])];
    if (this.isGuest) await this.remove([service]);
    const up = ['docker', ...compose, 'up', '--detach', '--build', ...flags, service];
    const failure = await complete(up, launch, START_TIMEOUT, signal);
    if (failure !== null) throw new TargetFault(`"docker compose up" ${failure}`);
    const containers = (await this.ask(...compose, 'ps', '--all', '--quiet', settings.service))?.match(/\S+/g) ?? [];
    if (containers.length !== 1) throw new TargetFault(`its service must have 1 container, not ${containers.length}`);
    this.container = containers[0]!;
    await this.checkLimits();
  }

  async death(): Promise<string | null> {
    const state = await this.inspect('{{.State.Running}} {{.State.OOMKilled}} {{.State.ExitCode}}');
    if (state === undefined) return 'docker cannot find its container';
    const [running, outOfMemory, code] = state;
    if (running === 'true') return null;
    return outOfMemory === 'true' ? 'its container ran out of memory' : `its container exited with code ${code}`;
  }

  async sample(): Promise<void> {
    const asked = Date.now();
    const line = await this.ask('stats', '--no-stream', '--format', '{{.CPUPerc}} {{.MemUsage}}', this.container);
    const [, percent, size, unit] = /([\d.]+)% ([\d.]+) ?([KMGT]iB|B)\b/.exec(line ?? '') ?? [];
    if (unit === undefined) return;
    // Docker gives a rate, which is taken to have held since the sample before.
    const { samples } = this.usage;
    const [time, memory] = [Date.now(), Number(size) * UNITS[unit]!];
    if (samples.length === 0) samples.push({ time: asked, cpu: 0, memory });
    const last = samples.at(-1)!;
    samples.push({ time, cpu: last.cpu + ((time - last.time) * Number(percent)) / 100, memory });
  }

  async stop(): Promise<void> {
    if (this.release === undefined) return;
    const { project, note } = this.settings;
    const own = [...new Set(this.project.services)].filter((name) => !project.services.includes(name));
    const names = this.isGuest ? own : [];
    // Without names, the commands are for the whole project.
    if (this.isGuest && own.length === 0) return;
    await this.run('logs', '--no-color', '--tail', '1000', ...names);
    const removal = await this.remove(names);
    const [command, failure] = this.isGuest ? ['rm', removal] : ['down', await this.run('down', '--remove-orphans')];
    if (failure !== null)
      note(`"docker compose ${command}" ${failure}, so containers of ${project.name} may still be running.`);
    this.release();
  }

  private run(...args: string[]): Promise<string | null> {
    return complete(['docker', ...this.compose, '--profile', '*', ...args], this.launch, STOP_TIMEOUT);
  }

  /** This removes anonymous volumes. "down --volumes" would remove named ones too, which can hold the user's data. */
  private remove(services: readonly string[]): Promise<string | null> {
    return this.run('rm', '--stop', '--force', '--volumes', ...services);
  }

  /** The service and those that it depends on. If Compose cannot read the file, `up` will say why. */
  private async configuration(): Promise<Record<string, ComposeService>> {
    const { project, service } = this.settings;
    const json = await this.ask(...composeOf(project), 'config', '--format', 'json', service);
    try {
      return JSON.parse(json ?? '').services ?? {};
    } catch {
      return {};
    }
  }

  /** An engine without the cgroup for a limit drops it, and starts the container all the same. */
  private async checkLimits(): Promise<void> {
    const { limits, service, note } = this.settings;
    const [nanoCpus, memory] = (await this.inspect('{{.HostConfig.NanoCpus}} {{.HostConfig.Memory}}')) ?? [];
    if (limits.cpus !== null && !(Number(nanoCpus) > 0)) note(`Docker does not enforce the CPU limit on ${service}.`);
    if (limits.memory !== null && !(Number(memory) > 0))
      note(`Docker does not enforce the memory limit on ${service}.`);
  }

  private async inspect(format: string): Promise<string[] | undefined> {
    return (await this.ask('inspect', '--format', format, this.container))?.split(' ');
  }

  /** What docker prints, or undefined if it fails. */
  private ask(...args: string[]): Promise<string | undefined> {
    const { cwd, env } = this.launch;
    return new Promise((resolve) =>
      execFile('docker', args, { cwd, env, timeout: COMMAND_TIMEOUT }, (error, stdout) =>
        resolve(error === null ? stdout.trim() : undefined),
      ),
    );
  }
}
