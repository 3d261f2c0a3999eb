import type { SharedRows } from '../runtime/host.ts';

type Asker = { reply(rows: SharedRows | null): void };

/** Sees to it that each SharedArray is built once in the process: the first worker to ask builds, the others wait. */
export class SharedStore {
  private readonly built = new Map<string, SharedRows>();
  private readonly waiting = new Map<string, Asker[]>();

  want(name: string, asker: Asker): void {
    const queue = this.waiting.get(name);
    const rows = this.built.get(name);
    if (queue !== undefined) queue.push(asker);
    else {
      if (rows === undefined) this.waiting.set(name, []);
      asker.reply(rows ?? null);
    }
  }

  /** Null says that building has failed, and the next in line then tries. */
  put(name: string, rows: SharedRows | null): void {
    const queue = this.waiting.get(name) ?? [];
    this.waiting.delete(name);
    if (rows !== null) this.built.set(name, rows);
    for (const asker of queue) this.want(name, asker);
  }
}
