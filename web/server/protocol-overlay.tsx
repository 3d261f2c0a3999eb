import { useMemo } from 'preact/hooks';
import { isProtocol } from '../../src/metrics/traffic.ts';
import { statOf } from '../../src/report/page/figures.ts';
import type { Figure } from '../../src/report/page/plans.ts';
import { secondsOf, Tracks } from '../../src/report/page/tracks.ts';
import type { RunView } from '../../src/report/page/view.ts';
import { Section } from '../parts.tsx';
import { formatOf } from '../run/plan-chart.tsx';
import { OverlaidChart, type Values } from './overlaid-chart.tsx';

function valuesOf(tracks: Tracks, { metric, stat }: Figure): Values {
  const cells = tracks.overTime(metric);
  return tracks.spans.map((span, index) => [span.to, statOf(cells[index], stat, secondsOf(span))]);
}

/** For each protocol that has a panel in both runs, its charts with one run laid over the other. */
export function ProtocolOverlays({ runs }: { runs: [baseline: RunView, candidate: RunView] }) {
  const shared = runs[1].panels.filter(({ id }) => isProtocol(id) && runs[0].panels.some((each) => each.id === id));
  const sides = useMemo(() => (shared.length === 0 ? [] : runs.map(({ details }) => Tracks.of(details))), runs);
  return (
    <>
      {shared.map(({ id, title, charts }) => (
        <Section id={id} title={title}>
          <div class="grid thirds">
            {charts.flatMap(({ title: chart, lines, by }) => {
              // Of a time's percentiles, one is enough to compare by.
              const tails = lines.filter(({ stat }) => stat === 'p95');
              return (tails.length > 0 ? tails : lines).map((line) => (
                <OverlaidChart
                  title={lines.length > 1 ? `${chart}: ${line.label}` : by ? chart.split(',')[0]! : chart}
                  format={formatOf(line)}
                  leastTop={line.fault ? 0.01 : undefined}
                  sides={sides.map((tracks) => valuesOf(tracks, line))}
                />
              ));
            })}
          </div>
        </Section>
      ))}
    </>
  );
}
