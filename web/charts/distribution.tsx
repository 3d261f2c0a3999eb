import { counted, percent, time } from '../../src/report/page/units.ts';
import type { Distribution } from '../../src/report/page/view.ts';

/** On a phone, more labels would collide. */
const MAX_TICKS = innerWidth < 560 ? 4 : 6;

/** At most about `most` round values on a logarithmic scale. */
export function roundValues(low: number, high: number, most: number): number[] {
  const powers = Array.from({ length: 12 }, (_, index) => 10 ** (index - 2));
  const choices = [[1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8], [1, 2, 3, 5], [1, 3], [1]].map((steps) =>
    powers.flatMap((power) => steps.map((step) => step * power)).filter((value) => value >= low && value <= high),
  );
  return choices.find(({ length }) => length <= most) ?? choices.at(-1)!;
}

/** Round values on the logarithmic scale, and how far along it each lies. */
function ticksOf(edges: readonly number[]): [value: number, share: number][] {
  // The first edge may have been moved down to take in zeros.
  const [low, high] = [edges[1]! ** 2 / edges[2]!, edges.at(-1)!];
  return roundValues(low, high, MAX_TICKS).map((value) => [value, Math.log(value / low) / Math.log(high / low)]);
}

export function DistributionChart({ distribution, subject }: { distribution: Distribution; subject: string }) {
  const { edges, counts, percentiles } = distribution;
  const tallest = Math.max(...counts);
  const total = counts.reduce((sum, each) => sum + each, 0);
  return (
    <div class="card distribution">
      <figure>
        <div class="bars" role="img" aria-label="Latency distribution">
          {counts.map((each, bin) => (
            <div
              title={`${time(edges[bin]!)} to ${time(edges[bin + 1]!)}: ${counted(each, subject)} (${percent(each / total)})`}
            >
              {each > 0 && <i style={{ height: `${(each / tallest) * 100}%` }} />}
            </div>
          ))}
        </div>
        <div class="ticks">
          {ticksOf(edges).map(([value, share]) => (
            <span style={{ left: `${share * 100}%` }}>{time(value)}</span>
          ))}
        </div>
      </figure>
      <dl>
        {percentiles.map(([name, value]) => (
          <div class="percentile">
            <dt>{name}</dt>
            <dd>{time(value)}</dd>
          </div>
        ))}
      </dl>
    </div>
  );
}
