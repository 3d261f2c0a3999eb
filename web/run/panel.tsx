import { useState } from 'preact/hooks';
import { tagsOf } from '../../src/report/page/figures.ts';
import type { FigureRow, Panel } from '../../src/report/page/plans.ts';
import { count } from '../../src/report/page/units.ts';
import type { RunView } from '../../src/report/page/view.ts';
import { Empty, Section, shown } from '../parts.tsx';
import { type Column, fault, figure, Table } from '../table.tsx';
import { TrafficCharts } from './drill.tsx';
import { useOpening } from './focus.ts';
import { formatOf, labelsText, PlanChart } from './plan-chart.tsx';

type Props = { run: RunView; panel: Panel };

const FOLD = 8;

const Tiles = ({ panel: { tiles, values } }: Props) => (
  <dl class="card figures tiles">
    {tiles.map((tile, at) => (
      <div>
        <dt>{tile.label}</dt>
        <dd class={tile.fault && values.tiles[at] ? 'fault' : undefined}>{shown(values.tiles[at], formatOf(tile))}</dd>
      </div>
    ))}
  </dl>
);

function Charts({ run, panel: { charts, names } }: Props) {
  const [unfolded, setUnfolded] = useState(false);
  return (
    <div class="grid">
      {(unfolded ? charts : charts.slice(0, FOLD)).map((plan) => (
        <PlanChart key={plan.title} run={run} plan={plan} names={names} />
      ))}
      {charts.length > FOLD && (
        <button type="button" class="link more" onClick={() => setUnfolded(!unfolded)}>
          {unfolded ? 'Show fewer' : `Show all ${count(charts.length)} charts`}
        </button>
      )}
    </div>
  );
}

function PanelTable({ run, panel, at }: Props & { at: number }) {
  const { title, by, columns, opens = [] } = panel.tables[at]!;
  const values = panel.values.tables[at]!;
  const opening = useOpening(at === 0 ? panel.id : `${panel.id}-${at + 1}`);
  const nameOf = ({ labels }: FigureRow): string =>
    labelsText(by, labels, panel.names)
      .map((text, index) => (by[index] === 'timing' ? `› ${text}` : text))
      .filter(Boolean)
      .join(' ');
  const all: Column<FigureRow>[] = [
    { title, kind: 'main', value: nameOf },
    ...columns.map((each, index) =>
      (each.fault ? fault : figure)<FigureRow>(each.label, (row) => row.values[index] ?? null, formatOf(each)),
    ),
  ];
  // Requests of every protocol have these tags.
  const isScope = by.every((tag) => tag === 'scenario' || tag === 'group');
  const render = ({ labels }: FigureRow) => [
    opens.map((plan) => <PlanChart run={run} plan={plan} names={panel.names} tags={tagsOf(by, labels)} />),
    isScope && <TrafficCharts run={run} tags={tagsOf(by, labels)} />,
  ];
  if (values.total === 0) return <Empty>Nothing in this part of the run.</Empty>;
  return <Table columns={all} {...values} {...(opens.length > 0 && { opening: { ...opening, nameOf, render } })} />;
}

const panelsWhere =
  (test: (panel: Panel) => boolean) =>
  ({ run }: { run: RunView }) => (
    <>
      {run.panels.filter(test).map((panel) => (
        <Section key={panel.id} id={panel.id} title={panel.title} note={panel.note}>
          <div class="stack">
            {panel.tiles.length > 0 && <Tiles run={run} panel={panel} />}
            {panel.charts.length > 0 && <Charts run={run} panel={panel} />}
            {panel.tables.map((_, at) => (
              <PanelTable run={run} panel={panel} at={at} />
            ))}
          </div>
        </Section>
      ))}
    </>
  );

/** The server's charts stand right under the load's, to be read against them. */
export const ServerPanels = panelsWhere(({ id }) => id === 'server');
export const Panels = panelsWhere(({ id }) => id !== 'server');
