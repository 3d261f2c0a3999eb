import { sumOf } from '../base/lists.ts';
import { duration, expected, integer, list, type Reader, record } from './readers.ts';

export const MAX_VUS = 10_000_000;

/** Times are milliseconds throughout. */
export interface Stage {
  duration: number;
  target: number;
}

export const vuCount = integer(0, MAX_VUS);

export function stages(target: Reader<number>): Reader<Stage[]> {
  const fields = record<Stage>({ duration: [duration], target: [target] }, true);
  return list((value, path) => {
    if (typeof value !== 'string') return fields(value, path);
    const parts = value.split(':');
    if (parts.length !== 2) throw expected(path, 'duration:target, such as 30s:10', value);
    return fields({ duration: parts[0], target: parts[1] }, path);
  });
}

export const vuStages = stages(vuCount);

export const lasting =
  (reader: Reader<Stage[]>): Reader<Stage[]> =>
  (value, path) => {
    const all = reader(value, path);
    if (!all.some((stage) => stage.duration > 0)) throw expected(path, 'at least one stage that takes time', value);
    return all;
  };

export const durationOf = (stages: readonly Stage[]): number => sumOf(stages, ({ duration }) => duration);
