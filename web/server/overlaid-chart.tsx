import { Chart, ELAPSED } from '../charts/chart.tsx';
import type { Format } from '../parts.tsx';

export type Values = [at: number, value: number | null][];

interface Props {
  title: string;
  format: Format;
  leastTop?: number;
  /** The baseline's, and the candidate's. */
  sides: Values[];
}

/** One figure of two runs, by the second. */
export function OverlaidChart({ sides, ...chart }: Props) {
  const [before, after] = sides.map(
    (values) => new Map(values.map(([at, value]) => [Math.round(at / 1000) * 1000, value])),
  );
  const x = [...new Set([...before!.keys(), ...after!.keys()])].sort((a, b) => a - b);
  const lines = [
    { label: 'baseline', colour: 'load', dashed: true, values: x.map((at) => before!.get(at) ?? null) },
    { label: 'candidate', colour: 'accent', values: x.map((at) => after!.get(at) ?? null) },
  ];
  return <Chart {...chart} x={x} xAxis={ELAPSED} group="time" lines={lines} joinGaps />;
}
