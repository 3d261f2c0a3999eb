export const LOG_LEVELS = ['debug', 'info', 'warning', 'error'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

export const LOG_FORMATS = ['text', 'json', 'raw'] as const;
export type LogFormat = (typeof LOG_FORMATS)[number];

export interface LogEntry {
  level: LogLevel;
  message: string;
  /** `source` is `console` for what the script printed. */
  fields?: Record<string, string>;
  /** Lines to show below the message, such as a code frame. */
  detail?: string;
}

export type Log = (entry: LogEntry) => void;

/** Roughly the bytes that an entry takes while it waits to be written. */
export const sizeOfEntry = ({ message, detail = '' }: LogEntry): number => message.length + detail.length + 200;
