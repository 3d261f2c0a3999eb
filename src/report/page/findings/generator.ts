import type { GeneratorHealth } from '../../../results/health.ts';
import { count, counted, percent } from '../units.ts';
import type { Finding, Totals } from '../view.ts';

export function dropped({ dropped, iterations }: Totals): Finding | undefined {
  if (dropped === 0) return undefined;
  return {
    kind: 'dropped',
    title: `${counted(dropped, 'iterations')} never started`,
    detail: `That is ${percent(dropped / (dropped + iterations))} of ${count(dropped + iterations)}, so the system got less load than the test asks for. No VU was free for them, or their scenario ran out of time.`,
  };
}

export function generator(health: GeneratorHealth | undefined): Finding | undefined {
  if (!health?.warnings.length) return undefined;
  return {
    kind: 'generator',
    title: 'The load generator may have distorted these results',
    detail: health.warnings.map(({ message, advice }) => `${message} ${advice}`).join(' '),
  };
}
