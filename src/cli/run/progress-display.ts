import { now } from '../../base/clock.ts';
import type { TestRun } from '../../engine/test-run.ts';
import type { Window } from '../../metrics/window.ts';
import { wrapped } from '../../render/wrap.ts';
import { Progress } from '../../report/progress.ts';
import { isLive, type Terminal } from '../terminal.ts';

const REDRAW = 200;
/** Without a terminal there is a line each second at first, and then one every so many seconds. */
const SLOW_PERIOD = 10;

/** Shows a run's progress: bars that redraw on a terminal, and plain lines anywhere else. */
export class ProgressDisplay {
  private readonly terminal: Terminal;
  private readonly progress: Progress;
  private readonly redrawing: NodeJS.Timeout | undefined;
  private ticks = 0;
  private tickedAt = Number.NEGATIVE_INFINITY;

  constructor(run: TestRun, terminal: Terminal) {
    this.terminal = terminal;
    this.progress = new Progress(run);
    if (isLive(process.stdout)) this.redrawing = setInterval(() => this.redraw(), REDRAW);
  }

  tick(window: Window): void {
    const { progress } = this;
    progress.add(window);
    // The second in which the warm-up ends comes as two windows.
    if (now() - this.tickedAt < REDRAW) return;
    this.tickedAt = now();
    this.ticks++;
    if (this.redrawing !== undefined || (this.ticks > SLOW_PERIOD && this.ticks % SLOW_PERIOD !== 0)) return;
    const line = [progress.statusLine(), ...progress.trafficLines(), ...progress.failingLines()].join('; ');
    const { width } = this.terminal.style(process.stdout);
    this.terminal.write(process.stdout, `${wrapped([line], width).join('\n')}\n`);
  }

  /** With `keep`, the last state stays on the screen. */
  close(keep: boolean): void {
    clearInterval(this.redrawing);
    this.terminal.showLive([]);
    const lines = this.redrawing === undefined ? [this.progress.statusLine()] : this.lines();
    if (keep) this.terminal.write(process.stdout, `${lines.join('\n')}\n`);
  }

  private redraw(): void {
    if (!this.terminal.isFull(process.stdout)) this.terminal.showLive(this.lines());
  }

  private lines(): string[] {
    const { progress } = this;
    const style = this.terminal.style(process.stdout);
    const bars = progress.scenarioLines(process.stdout.columns || 80, style);
    const below = [...progress.trafficLines().map(style.dim), ...progress.failingLines().map(style.red)];
    return wrapped([progress.statusLine(), ...bars, ...below], style.width);
  }
}
