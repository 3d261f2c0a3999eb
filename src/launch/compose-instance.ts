import { execFile } from 'node:child_process';
import { writeJson } from '../base/files.ts';
import { complete, type Launch, unlessReleased } from './child.ts';
import { type Instance, type Limits, TargetFault, UsageLog } from './instance.ts';

/** Images may have to be pulled and built. */
const START_TIMEOUT = 30 * 60_000;
const STOP_TIMEOUT = 120_000;
const COMMAND_TIMEOUT = 30_000;

const UNITS: Record<string, number> = { B: 1, KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30, TiB: 2 ** 40 };

export interface ComposeSettings {
  file: string;
  service: string;
  /** A project of its own keeps the user's containers of the same file out of reach. */
  project: string;
  /** Where the file that sets the limits is written. */
  override: string;
  limits: Limits;
  note(text: string): void;
}

/** Compose refuses a service whose two ways to write a limit disagree, so both are set. */
function overrideOf({ service, limits: { cpus, memory } }: ComposeSettings): object {
  const bytes = memory === null ? undefined : `${memory}b`;
  const limits = { cpus: cpus === null ? undefined : String(cpus), memory: bytes };
  const deploy = cpus === null && memory === null ? undefined : { resources: { limits } };
  // A restart would hide a crash.
  const settings = { restart: 'no', cpus: limits.cpus, mem_limit: bytes, memswap_limit: bytes, deploy };
  return { services: { [service]: settings } };
}

export class ComposeInstance implements Instance {
  readonly usage = new UsageLog();
  private readonly settings: ComposeSettings;
  private readonly launch: Launch;
  private readonly compose: string[];
  private container = '';
  private release: (() => void) | undefined;

  constructor(settings: ComposeSettings, launch: Launch) {
    this.settings = settings;
    this.launch = launch;
    const { project, file, override } = settings;
    this.compose = ['compose', '--project-name', project, '--file', file, '--file', override];
  }

  async start(signal: AbortSignal): Promise<void> {
    const { compose, settings, launch } = this;
    if ((await this.ask('compose', 'version')) === undefined)
      throw new TargetFault('"docker compose version" fails: install Docker with its Compose plugin');
    writeJson(settings.override, overrideOf(settings));
    this.release = unlessReleased(
      'docker "$@"',
      [...compose, '--profile', '*', 'down', '--remove-orphans'],
      launch.env,
    );
    const up = ['docker', ...compose, 'up', '--detach', '--build', '--force-recreate', settings.service];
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
    const run = (...args: string[]) =>
      complete(['docker', ...this.compose, '--profile', '*', ...args], this.launch, STOP_TIMEOUT);
    await run('logs', '--no-color', '--tail', '1000');
    // This removes anonymous volumes. "down --volumes" would remove named ones too, which can hold the user's data.
    await run('rm', '--stop', '--force', '--volumes');
    const failure = await run('down', '--remove-orphans');
    const { project, note } = this.settings;
    if (failure !== null) note(`"docker compose down" ${failure}, so containers of ${project} may still be running.`);
    this.release();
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
