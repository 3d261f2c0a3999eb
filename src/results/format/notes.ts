import type { Gap, Notes, PeriodCells, SourceNote } from '../../metrics/notes.ts';
import type { PeriodResult } from '../../metrics/period.ts';
import type { TracedRequest } from '../../metrics/traces.ts';
import { child, type Reader, text } from '../../options/readers.ts';
import { array, checked, flag, number, object, optional, shape } from '../../options/shapes.ts';
import { failureShape, time } from './shapes.ts';

const PARTS: { [Key in keyof Notes]: Reader<Notes[Key]> } = {
  periods: array(
    shape<PeriodResult>({
      metric: text,
      source: text,
      passed: flag,
      value: optional(number),
      span: optional(shape({ from: number, to: number })),
      isBlurred: flag,
      problem: optional(text),
    }),
  ),
  cells: array(shape<PeriodCells>({ metric: text, source: text, loadStart: time, data: text })),
  checkSamples: array(failureShape),
  traces: array(
    shape<TracedRequest>({
      id: checked('32 hexadecimal digits', (value) => typeof value === 'string' && /^[0-9a-f]{32}$/.test(value)),
      time,
      method: text,
      name: text,
      outcome: text,
      duration: number,
      failed: flag,
    }),
  ),
  traceLink: text,
  sources: array(
    shape<SourceNote>({
      label: text,
      metrics: array(text),
      cpu: array(shape({ metric: text, full: number })),
      gaps: array(shape<Gap>({ from: time, to: time, reason: text })),
      missed: number,
    }),
  ),
};

/** The first release stored no notes, and a window has only the parts that have changed. */
export const notesShape: Reader<Partial<Notes> | undefined> = (value, path) => {
  if (value === undefined) return undefined;
  const given = object(value, path);
  const present = Object.entries(PARTS).filter(([key]) => given[key] !== undefined);
  return Object.fromEntries(present.map(([key, read]) => [key, read(given[key], child(path, key))]));
};
