import type { RunRecord } from '../../../results/record.ts';
import type { Limit, PanelPlan } from '../plans.ts';
import { customPanel } from './custom.ts';
import { protocolPanels } from './protocols.ts';
import { scopePanels } from './scopes.ts';
import { serverPanels } from './server.ts';
import { thresholdPanel } from './thresholds.ts';

/** In the order of the page. */
const PLANNERS: ((record: RunRecord) => PanelPlan[])[] = [protocolPanels, serverPanels, scopePanels];

/** `drawn` says whether a limit is on one of the charts that every page has. */
export function plansOf(record: RunRecord, drawn: (limit: Limit) => boolean): PanelPlan[] {
  const plans = PLANNERS.flatMap((planner) => planner(record));
  plans.push(customPanel(record, plans));
  return [...plans, thresholdPanel(record, plans, drawn)];
}
