import { existsSync } from 'node:fs';
import { ownMemory, residentMemory } from '../base/process-table.ts';
import { sum } from '../base/statistics/moments.ts';
import { shownPath } from '../base/text.ts';
import { Child, inShell, type Launch } from './child.ts';
import { type Instance, megabytes, TargetFault, UsageLog } from './instance.ts';

/** A cgroup takes privileges, and a limit on address space stops a JVM or V8 from starting, so memory is watched. */
export class CommandInstance implements Instance {
  readonly usage = new UsageLog();
  private readonly command: string[];
  private readonly launch: Launch;
  private readonly memoryLimit: number;
  private child: Child | undefined;
  private excess: string | null = null;

  constructor(command: string, launch: Launch, pinning: readonly string[], memoryLimit: number | null) {
    // cmd.exe does not know this way to write a variable.
    this.command = [...pinning, ...inShell(command.replace(/\$\{PORT\}/g, (whole) => launch.env.PORT ?? whole))];
    this.launch = launch;
    this.memoryLimit = memoryLimit ?? Number.POSITIVE_INFINITY;
  }

  async start(): Promise<void> {
    if (!existsSync(this.launch.cwd)) throw new TargetFault(`its folder ${shownPath(this.launch.cwd)} does not exist`);
    this.child = new Child(this.command, this.launch);
  }

  async death(): Promise<string | null> {
    const { ending } = this.child!;
    const hint = ending?.endsWith('code 0') ? '; it must stay in the foreground' : '';
    return this.excess ?? (ending && `its command ${ending}${hint}`);
  }

  async sample(): Promise<void> {
    const processes = this.child!.processes();
    if (processes.length === 0) return;
    const resident = processes.map(residentMemory);
    let memory = sum(resident);
    // Forked workers share most of their pages, which must not count against the limit once for each.
    if (memory > this.memoryLimit && Math.max(...resident) <= this.memoryLimit) memory = sum(processes.map(ownMemory));
    this.usage.samples.push({ time: Date.now(), cpu: sum(processes.map(({ cpu }) => cpu)), memory });
    if (memory <= this.memoryLimit) return;
    this.excess = `it used ${megabytes(memory)} and was stopped, because the limit is ${megabytes(this.memoryLimit)}`;
    await this.child!.stop(0);
  }

  async stop(): Promise<void> {
    await this.child?.stop();
  }
}
