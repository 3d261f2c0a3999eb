import type { ComponentChildren } from 'preact';
import type { ChangeRow, ComparisonView, Outcome } from '../src/report/page/pages.ts';
import { Banner, capitalized, Empty, Section, type Tone } from './parts.tsx';
import { type Column, Table } from './table.tsx';

const TONES: Record<Outcome, Tone> = { regressed: 'bad', improved: 'good', inconclusive: 'warn', unchanged: 'plain' };

const text = (title: string, key: 'baseline' | 'candidate' | 'change' | 'interval'): Column<ChangeRow> => ({
  title,
  kind: 'number',
  value: ({ size }) => size,
  cell: (row) => <span class={key === 'interval' ? 'quiet' : undefined}>{row[key]}</span>,
  fixed: key !== 'change',
});

const COLUMNS: Column<ChangeRow>[] = [
  { title: 'Metric or endpoint', kind: 'main', value: ({ subject }) => subject },
  { title: 'Statistic', value: ({ statistic }) => statistic },
  text('Baseline', 'baseline'),
  text('Candidate', 'candidate'),
  text('Change', 'change'),
  text('Interval', 'interval'),
  {
    title: 'Verdict',
    value: ({ verdict }) => verdict,
    cell: ({ verdict }) => verdict && <span class={`badge ${TONES[verdict]}`}>{capitalized(verdict)}</span>,
  },
];

/** The verdict of a comparison. Its children are list items that name the two sides. */
export const ComparisonBanner = ({
  verdict,
  reason,
  warnings,
  children,
}: ComparisonView & { children: ComponentChildren }) => (
  <section id="verdict" class="card">
    <Banner tone={TONES[verdict]} title={capitalized(verdict)}>
      {/^(no|these|new|the|on) /.test(reason) ? capitalized(reason) : reason}
    </Banner>
    <ul class="findings">{children}</ul>
    {warnings.map((warning) => (
      <footer>{warning}</footer>
    ))}
  </section>
);

export const Changes = ({ changes }: Pick<ComparisonView, 'changes'>) => (
  <Section id="changes" title="Changes">
    {changes.length === 0 ? (
      <Empty>These runs have no figure in common.</Empty>
    ) : (
      <Table columns={COLUMNS} rows={changes} fold={25} />
    )}
  </Section>
);
