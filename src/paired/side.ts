/** One of the two systems that are compared. It is started before each round, and stopped after it. */
export interface Side {
  label: string;
  /** Resolves to its base URL once it is ready. `stop` follows even if this throws. */
  start(signal: AbortSignal): Promise<string>;
  /** Throws if it has died. */
  check(): Promise<void>;
  stop(): Promise<void>;
}

export const ROLES = ['base', 'candidate'] as const;
export type Role = (typeof ROLES)[number];
export type BySide<T> = Record<Role, T>;

export const bySide = <T>(make: (role: Role) => T): BySide<T> => ({ base: make('base'), candidate: make('candidate') });

/** A side that somebody else has started. */
export const sideAt = (url: string, label = url): Side => ({
  label,
  start: async () => url,
  check: async () => {},
  stop: async () => {},
});
