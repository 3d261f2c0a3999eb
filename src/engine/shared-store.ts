type Asker = { reply(value: object | null): void };

/** Builds each value in shared memory once in the process: the first worker to ask builds it, and the others wait. */
export class SharedStore {
  private readonly built = new Map<string, object>();
  private readonly waiting = new Map<string, Asker[]>();

  want(key: string, asker: Asker): void {
    const queue = this.waiting.get(key);
    const value = this.built.get(key);
    if (queue !== undefined) queue.push(asker);
    else {
      if (value === undefined) this.waiting.set(key, []);
      asker.reply(value ?? null);
    }
  }

  /** What has been built under keys that begin with `prefix`. */
  list(prefix: string): [key: string, value: object][] {
    return [...this.built].filter(([key]) => key.startsWith(prefix));
  }

  /** Null says that building has failed, and the next in line then tries. */
  put(key: string, value: object | null): void {
    const queue = this.waiting.get(key) ?? [];
    this.waiting.delete(key);
    if (value !== null) this.built.set(key, value);
    for (const asker of queue) this.want(key, asker);
  }
}
