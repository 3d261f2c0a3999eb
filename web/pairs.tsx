import type { BlockRow, PairRow, PairsView } from '../src/report/page/pages.ts';
import { amount, percent, perSecond, time } from '../src/report/page/units.ts';
import { Changes, ComparisonBanner } from './changes.tsx';
import { Chart, ELAPSED } from './charts/chart.tsx';
import { Empty, Heading, Section } from './parts.tsx';
import { type Column, figure, Table } from './table.tsx';

const FIGURES = [
  { key: 'med', title: 'Median', format: time },
  { key: 'p95', title: 'p95', format: time },
  { key: 'rate', title: 'Throughput', format: perSecond },
] as const;

const signed = (share: number): string => `${share > 0 ? '+' : share < 0 ? '−' : ''}${amount(Math.abs(share) * 100)}%`;

function changeOf({ base, candidate }: PairRow, key: keyof BlockRow): number | null {
  const [before, after] = [base[key], candidate[key]];
  return before && after !== null ? after / before - 1 : null;
}

const COLUMNS: Column<PairRow>[] = [
  {
    title: 'Pair',
    kind: 'main',
    value: ({ at }) => at,
    cell: ({ at, first }) => `${amount(at / 1000)} s, ${first} first`,
  },
  figure('Round', ({ round }) => round, amount),
  figure('Median, base', ({ base }) => base.med, time),
  figure('Median, candidate', ({ candidate }) => candidate.med, time),
  figure('Change', (pair) => changeOf(pair, 'med'), signed),
  figure('Throughput, base', ({ base }) => base.rate, perSecond),
  figure('Throughput, candidate', ({ candidate }) => candidate.rate, perSecond),
];

function Charts({ pairs }: Pick<PairsView, 'pairs'>) {
  const markers = pairs.flatMap(({ round, at }, index) =>
    index > 0 && round !== pairs[index - 1]!.round ? { at, label: `round ${round}` } : [],
  );
  const shared = { x: pairs.map(({ at }) => at), xAxis: ELAPSED, group: 'time', markers, joinGaps: true };
  const sides = (key: keyof BlockRow) => [
    { label: 'base', colour: 'load', dashed: true, values: pairs.map(({ base }) => base[key]) },
    { label: 'candidate', colour: 'accent', values: pairs.map(({ candidate }) => candidate[key]) },
  ];
  return (
    <div class="grid thirds">
      {FIGURES.map(({ key, ...chart }) => (
        <Chart key={key} {...shared} {...chart} lines={sides(key)} />
      ))}
      {FIGURES.map(({ key, title }) => (
        <Chart
          key={title}
          {...shared}
          title={`${title}, change in each pair`}
          format={signed}
          leastTop={0.1}
          lines={[{ label: '', colour: 'accent', filled: true, values: pairs.map((pair) => changeOf(pair, key)) }]}
        />
      ))}
      {pairs.some(({ base, candidate }) => base.failed || candidate.failed) && (
        <Chart {...shared} title="Errors" format={percent} leastTop={0.01} lines={sides('failed')} />
      )}
    </div>
  );
}

/** The report of `loadwright ab`. */
export const Pairs = ({ script, facts, base, candidate, comparison, pairs }: PairsView) => (
  <>
    <Heading title={script} facts={facts} />
    <ComparisonBanner {...comparison}>
      <li>
        <h3>Base: {base}</h3>
      </li>
      <li>
        <h3>Candidate: {candidate}</h3>
      </li>
    </ComparisonBanner>
    <Section id="pairs" title="The pairs" note="Noise moves both sides together. A real change keeps them apart.">
      {pairs.length === 0 ? <Empty>No pair was finished.</Empty> : <Charts pairs={pairs} />}
    </Section>
    <Changes changes={comparison.changes} />
    {pairs.length > 0 && (
      <Section id="each-pair" title="Each pair">
        <Table columns={COLUMNS} rows={pairs} fold={10} />
      </Section>
    )}
  </>
);
