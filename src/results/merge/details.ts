import { readCells } from '../details/cell.ts';
import { Details, type DetailsState, noDetails, type Part } from '../details/details.ts';
import { sideBySide } from './timelines.ts';

export function mergeDetails(all: readonly DetailsState[], thresholds: readonly string[]): DetailsState {
  const { columns, step } = sideBySide(all);
  const merged = new Details(thresholds, { ...noDetails(step), width: Math.max(1, ...all.map(({ width }) => width)) });
  for (const { span, byMachine } of columns) {
    const parts = all.flatMap(({ tracks }, machine) =>
      byMachine[machine]!.flatMap(({ bytes }) =>
        [...readCells(bytes, tracks)].map(([track, cell]): Part => [tracks[track]!, cell]),
      ),
    );
    merged.add(span, parts);
  }
  return merged.state;
}
