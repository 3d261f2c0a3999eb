// A panel is a section of tiles, charts and tables. Its plan says only which figures it shows, so that the page can work
// them out again for one scenario or a stretch of time. Like view.ts, this is read on both sides.

export type Tags = Readonly<Record<string, string>>;

/** `rate` is the sum a second, and `frequency` the samples a second. The `avg` of a rate metric is its share. */
export type Stat = 'count' | 'sum' | 'rate' | 'frequency' | 'avg' | 'min' | 'max' | 'last' | `p${number}`;

/** A `share` runs from 0 to 1, and a `percent` to 100. */
export type Unit = 'time' | 'bytes' | 'share' | 'percent' | 'number';

/** One statistic of those samples of a metric that have certain tags. */
export interface Figure {
  label: string;
  metric: string;
  tags?: Tags;
  stat: Stat;
  /** By default, what suits the metric and the statistic. */
  unit?: Unit;
  /** It ought to be zero, and stands out when it is not. */
  fault?: boolean;
}

/** A threshold, as a line on the chart of its figure. */
export interface Limit extends Figure {
  value: number;
  /** The stretch in which it holds, if not the whole run. */
  from?: number | undefined;
  until?: number | undefined;
}

/** Its lines share the first one's unit. */
export interface ChartPlan {
  title: string;
  lines: Figure[];
  /** Splits each line by the values of these tags, and shows the largest parts. */
  by?: string[];
  /** Breaks the lines where there are no samples, because there should have been some. */
  gaps?: boolean;
  /** Adds each span's count or sum to those before it. */
  cumulative?: boolean;
  /** In place of those of the run's limits that match a line. */
  limits?: Limit[];
}

/** A row for each combination of the tags `by`. */
export interface TablePlan {
  /** The heading of the first column. */
  title: string;
  by: string[];
  columns: Figure[];
  /** Its rows are paths such as `outer › inner`, and each comes before those inside it. */
  isNested?: boolean;
  /** The charts that a row opens into, for its own tags. */
  opens?: ChartPlan[];
}

/** Figures without samples are left out, and so is a panel that has no others. */
export interface PanelPlan {
  id: string;
  title: string;
  note?: string;
  /** By tag, what to show for values that say little, such as a status code. */
  names?: Record<string, Record<string, string>>;
  tiles?: Figure[];
  charts?: ChartPlan[];
  tables?: TablePlan[];
}

export interface FigureRow {
  /** The values of the table's tags. */
  labels: string[];
  values: (number | null)[];
}

/** In the order of the plan's tiles and tables. */
export interface PanelValues {
  tiles: (number | null)[];
  tables: { rows: FigureRow[]; total: number }[];
}

/** A plan in which each figure has its unit, with the values of the whole run. */
export interface Panel extends Required<PanelPlan> {
  values: PanelValues;
}
