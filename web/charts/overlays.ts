// What is drawn on a chart besides its lines.
import type uPlot from 'uplot';
import type { Limit } from '../../src/report/page/plans.ts';
import { cssValue } from '../theme.ts';

/** Draws within the plot's area. */
export function clipped({ ctx, bbox }: uPlot, draw: () => void): void {
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  draw();
  ctx.restore();
}

export function shadeWarmUp(plot: uPlot, warmUp = 0): void {
  const { ctx, bbox } = plot;
  if (warmUp === 0) return;
  clipped(plot, () => {
    ctx.fillStyle = `${cssValue('load')}22`;
    ctx.fillRect(0, bbox.top, Math.max(0, plot.valToPos(warmUp, 'x', true)), bbox.height);
  });
}

function dashed({ ctx }: uPlot, colour: string, draw: (scale: number) => void): void {
  const scale = devicePixelRatio;
  ctx.save();
  ctx.font = `${11 * scale}px ${cssValue('sans')}`;
  ctx.textAlign = 'left';
  ctx.textBaseline = 'top';
  ctx.lineWidth = scale;
  ctx.setLineDash([3 * scale, 3 * scale]);
  ctx.strokeStyle = ctx.fillStyle = cssValue(colour);
  draw(scale);
  ctx.restore();
}

function stroke({ ctx }: uPlot, ...[x1, y1, x2, y2]: [number, number, number, number]): void {
  ctx.beginPath();
  ctx.moveTo(x1, y1);
  ctx.lineTo(x2, y2);
  ctx.stroke();
}

/** A label goes left of its line if it has room there, else right, and is left out if it would touch another. */
export function drawMarkers(plot: uPlot, markers: readonly { at: number; label: string }[] = []): void {
  const { ctx, bbox } = plot;
  const places = markers
    .map(({ at, label }) => ({ x: Math.round(plot.valToPos(at, 'x', true)), label }))
    .filter(({ x }) => x >= bbox.left && x <= bbox.left + bbox.width)
    .sort((a, b) => a.x - b.x);
  dashed(plot, 'muted', (scale) => {
    const [top, gap] = [bbox.top - 16 * scale, 5 * scale];
    let taken = bbox.left;
    for (const [index, { x, label }] of places.entries()) {
      stroke(plot, x, top, x, bbox.top + bbox.height);
      const room = ctx.measureText(label).width + 2 * gap;
      const start =
        x - room >= taken ? x - room : x + room <= (places[index + 1]?.x ?? ctx.canvas.width) ? x : undefined;
      if (start !== undefined) ctx.fillText(label, start + gap, top);
      taken = Math.max(x, (start ?? 0) + room);
    }
  });
}

export type Level = Pick<Limit, 'value' | 'label' | 'from' | 'until'>;

/** A limit above the scale has only its label, at the top. */
export function drawLimits(plot: uPlot, limits: readonly Level[] = []): void {
  const { ctx, bbox } = plot;
  dashed(plot, 'bad', (scale) => {
    let [left, before] = [0, Number.NEGATIVE_INFINITY];
    for (const { value, label, from = 0, until = Number.MAX_SAFE_INTEGER } of limits.toSorted(
      (a, b) => b.value - a.value,
    )) {
      const y = Math.round(plot.valToPos(value, 'y', true));
      const isAbove = y < bbox.top - 1;
      const xOf = (at: number): number =>
        Math.min(bbox.left + bbox.width, Math.max(bbox.left, plot.valToPos(at, 'x', true)));
      if (!isAbove) stroke(plot, xOf(from), y, xOf(until), y);
      const [text, top] = [
        isAbove ? `↑ ${label}` : label,
        y - 14 * scale < bbox.top ? Math.max(bbox.top, y) + 4 * scale : y - 14 * scale,
      ];
      // Labels that are close go side by side.
      if (top - before >= 13 * scale) left = bbox.left + 4 * scale;
      const { width } = ctx.measureText(text);
      ctx.fillStyle = `${cssValue('card')}dd`;
      ctx.fillRect(left - 2 * scale, top - scale, width + 4 * scale, 13 * scale);
      ctx.fillStyle = cssValue('bad');
      ctx.fillText(text, left, top);
      [left, before] = [left + width + 10 * scale, top];
    }
  });
}
