import { GRPC_STATUS_NAMES } from '../../../metrics/grpc-status.ts';
import { protocolLabel, REQUEST_METRICS } from '../../../metrics/traffic.ts';
import type { RunRecord } from '../../../results/record.ts';
import { protocolPlans } from '../../protocols.ts';
import type { PanelPlan, TablePlan } from '../plans.ts';

/** A panel for each protocol that ran. HTTP needs none while it has the figures at the top of the page to itself. */
export function protocolPanels({ totals }: RunRecord): PanelPlan[] {
  const measured = totals.flatMap(([series, { count }]) => (count > 0 ? series : []));
  const hasSamples = (name: string): boolean => measured.some(({ metric }) => metric.name === name);
  const isOnlyHttp = REQUEST_METRICS.every(
    ({ name, latency, failure }) => name === 'http' || ![latency, failure].some(hasSamples),
  );
  // An earlier release stored the names of only some of the metrics, which would give rows that are half empty.
  const hasNames = ({ columns }: TablePlan): boolean =>
    measured.some(({ metric, tags }) => metric.name === columns[0]!.metric && tags.name !== undefined);
  return protocolPlans(hasSamples)
    .filter(({ protocol }) => protocol !== 'http' || !isOnlyHttp)
    .map(({ protocol, tiles, charts, tables }) => ({
      id: protocol,
      title: protocolLabel(protocol),
      tiles,
      charts,
      tables: tables.filter(hasNames).map(({ heading, ...table }) => table),
      ...(protocol === 'grpc' && { names: { status: GRPC_STATUS_NAMES } }),
    }));
}
