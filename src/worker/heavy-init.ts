import { mayBeHeavy, weighInit } from '../runtime/init-cost.ts';
import type { WorkerHost } from './host.ts';

/** With fewer VUs, what each keeps does not matter. */
const MIN_VUS = 10;
/** The first VUs also fill caches and make V8 compile, which later ones do not pay for. */
const WARM_UP_VUS = 16;

/** Makes the first of a worker's `count` VUs with `create`, and warns if each keeps much memory. */
export async function warnOfHeavyInit(
  host: WorkerHost,
  count: number,
  create: (count: number) => Promise<void>,
): Promise<void> {
  if (host.plan.vus < MIN_VUS || count < 2) return;
  await create(Math.min(count - 2, WARM_UP_VUS));
  if (!(await mayBeHeavy(() => create(1)))) return;
  const warning = await weighInit(() => create(1), host.script.locator);
  if (warning !== undefined) host.warnOnce(warning, 'heavy init code');
}
