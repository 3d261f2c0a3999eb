import { useContext, useLayoutEffect, useRef, useState } from 'preact/hooks';
import uPlot from 'uplot';
import { clock } from '../../src/report/page/units.ts';
import { shown } from '../parts.tsx';
import { ThemeContext } from '../theme.ts';
import { type Axis, type ChartSpec, HEIGHT, type Line, plotOptions } from './plot.ts';

const SECONDS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 43_200, 86_400, 604_800];

/** Time since the load began. */
export const ELAPSED: Axis = { format: clock, steps: SECONDS.map((seconds) => seconds * 1000) };

export const WHOLE_STEPS = [1, 10, 100, 1e3, 1e4, 1e5, 1e6].flatMap((power) => [power, power * 2, power * 5]);

const dataOf = ({ x, lines }: ChartSpec): uPlot.AlignedData => [x, ...lines.map(({ values }) => values)];

/** Also on the other charts of its group. A place left of the chart takes the cursor away. */
function moveCursor(plot: uPlot, left: number): void {
  // The third argument, which uPlot's types leave out, tells the group.
  (plot.setCursor as (...given: unknown[]) => void)(
    { left: left < -1 ? left : Math.max(0, left), top: left < -1 ? left : 1 },
    true,
    true,
  );
}

export function Chart({ title, ...spec }: ChartSpec & { title: string }) {
  const host = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | null>(null);
  const newest = useRef(spec);
  newest.current = spec;
  const [cursor, setCursor] = useState<number | null>(null);

  useLayoutEffect(() => {
    const element = host.current!;
    const options = plotOptions(() => newest.current, element.clientWidth, setCursor);
    const made = new uPlot(options, dataOf(newest.current), element);
    plot.current = made;
    const observer = new ResizeObserver(() => {
      if (element.clientWidth !== made.width) made.setSize({ width: element.clientWidth, height: HEIGHT });
    });
    observer.observe(element);
    return () => {
      observer.disconnect();
      made.destroy();
    };
  }, [useContext(ThemeContext), spec.lines.map(({ colour }) => colour).join(), spec.format(1)]);

  useLayoutEffect(() => {
    const made = plot.current!;
    const [x] = made.data;
    if (spec.range) return made.setData(dataOf(spec));
    if (x === spec.x) return;
    // A reader who has zoomed in stays there as the run goes on.
    const { min, max } = made.scales.x!;
    const zoomed = x.length > 1 && (min! > x[0]! || max! < x[x.length - 1]!);
    made.setData(dataOf(spec), !zoomed);
    if (zoomed) made.redraw();
  }, [spec.x, spec.lines, ...(spec.range ?? [])]);

  /** The arrow keys move the cursor, and Escape takes it away. */
  function onKeyDown(event: KeyboardEvent): void {
    const made = plot.current!;
    const { min, max } = made.scales.x!;
    const [first, last] = [spec.x.findIndex((x) => x >= min!), spec.x.findLastIndex((x) => x <= max!)];
    const stride = event.shiftKey ? 10 : 1;
    const moves: Record<string, number> = {
      ArrowLeft: (cursor ?? last + stride) - stride,
      ArrowRight: (cursor ?? first - stride) + stride,
      Home: first,
      End: last,
    };
    if (event.key === 'Escape') moveCursor(made, -10);
    const wanted = moves[event.key];
    if (wanted === undefined || first < 0 || event.altKey || event.metaKey) return;
    event.preventDefault();
    moveCursor(made, made.valToPos(spec.x[Math.min(last, Math.max(first, wanted))]!, 'x'));
  }

  const at = cursor === null ? undefined : spec.x[cursor];
  const moment = at === undefined ? undefined : (spec.xAxis.describe ?? spec.xAxis.format)(at);
  const textOf = ({ values }: Line): string => shown(values[cursor!], spec.format);
  const reading = moment && `${moment}: ${spec.lines.map((line) => `${line.label} ${textOf(line)}`).join(', ')}`;
  return (
    <figure class="card chart">
      <figcaption>
        <h3 title={title}>
          {title} {(moment ?? spec.note) && <span class="cursor">{moment ?? spec.note}</span>}
        </h3>
        <ul class="legend">
          {spec.lines.map(
            (line) =>
              (moment || !line.hidden) && (
                <li title={line.label}>
                  {line.label && !line.hidden && (
                    <i class={line.dashed ? 'dashed' : undefined} style={{ color: `var(--${line.colour})` }} />
                  )}
                  <span>{line.label}</span> {moment && <b>{textOf(line)}</b>}
                </li>
              ),
          )}
        </ul>
      </figcaption>
      <div
        ref={host}
        class="plot"
        role="slider"
        tabIndex={0}
        aria-label={[title, ...(spec.limits ?? []).map(({ label }) => `threshold ${label}`)].join(', ')}
        aria-valuemin={0}
        aria-valuemax={spec.x.length - 1}
        aria-valuenow={cursor ?? 0}
        aria-valuetext={reading ?? 'The arrow keys read the values'}
        onKeyDown={onKeyDown}
        onBlur={() => moveCursor(plot.current!, -10)}
        onDblClick={() => spec.onRange?.(undefined)}
      />
    </figure>
  );
}
