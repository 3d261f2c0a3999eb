import type { SourceNote } from '../../metrics/notes.ts';

/** Takes readings of one source. Its metrics are named without the source's prefix. */
export interface Probe extends Pick<SourceNote, 'label' | 'cpu'> {
  /** Throws an Error that says why there is no reading. A rate has no value until its second reading. */
  read(): Promise<Map<string, number>>;
  /** For how many milliseconds to leave the source alone after its last reading, because that was costly. */
  readonly rest: number;
  close(): void;
}

/** Reading a source takes at most one part in so many of a core's time. */
export const REST_PER_WORK = 25;
