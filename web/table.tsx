import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { count } from '../src/report/page/units.ts';
import { type Format, shown } from './parts.tsx';

type Value = number | string | null;

export interface Column<Row> {
  title: string;
  /** What it sorts and filters by. */
  value(row: Row): Value;
  cell?(row: Row): ComponentChildren;
  /** A `main` column takes the spare width, and wraps. */
  kind?: 'main' | 'number';
  /** It cannot be sorted by. */
  fixed?: boolean;
}

export const figure = <Row,>(title: string, value: (row: Row) => number | null, format: Format): Column<Row> => ({
  title,
  value,
  cell: (row) => shown(value(row), format),
  kind: 'number',
});

/** A figure that ought to be zero, and stands out when it is not. */
export const fault = <Row,>(title: string, value: (row: Row) => number | null, format: Format): Column<Row> => ({
  ...figure(title, value, format),
  cell: (row) => <span class={value(row) ? 'fault' : 'quiet'}>{shown(value(row), format)}</span>,
});

interface Order {
  title: string;
  descending: boolean;
}

function sorted<Row>(rows: readonly Row[], { value }: Column<Row>, descending: boolean): Row[] {
  return rows.toSorted((first, second) => {
    const [a, b] = [value(first), value(second)];
    if (a === null || b === null) return Number(a === null) - Number(b === null);
    const order = typeof a === 'string' ? a.localeCompare(String(b), 'en', { numeric: true }) : a - Number(b);
    return descending ? -order : order;
  });
}

/** Lets a row open into charts. */
interface Opening<Row> {
  nameOf(row: Row): string;
  isOpen(name: string): boolean;
  toggle(name: string): void;
  render(row: Row): ComponentChildren;
}

function TableRow<Row>({
  row,
  columns,
  opening,
}: {
  row: Row;
  columns: Column<Row>[];
  opening: Opening<Row> | undefined;
}) {
  const name = opening?.nameOf(row) ?? '';
  const isOpen = opening?.isOpen(name) ?? false;
  return (
    <>
      <tr>
        {columns.map(({ title, kind, value, cell = value }, at) => (
          <td class={kind} data-title={title}>
            {opening && at === 0 ? (
              <button type="button" class="opener" aria-expanded={isOpen} onClick={() => opening.toggle(name)}>
                {cell(row)}
              </button>
            ) : (
              cell(row)
            )}
          </td>
        ))}
      </tr>
      {isOpen && (
        <tr class="opened">
          <td colSpan={columns.length}>
            <div class="grid">{opening!.render(row)}</div>
          </td>
        </tr>
      )}
    </>
  );
}

interface TableProps<Row> {
  opening?: Opening<Row>;
  columns: Column<Row>[];
  rows: readonly Row[];
  /** How many rows there were, if some have been left out. */
  total?: number;
  /** The column to sort by at first, from the top. Without one, rows keep their order. */
  sortBy?: string;
  fold?: number;
}

export function Table<Row>({ columns, rows, total = rows.length, sortBy = '', fold = 12, opening }: TableProps<Row>) {
  const [order, setOrder] = useState<Order>({ title: sortBy, descending: true });
  const [filter, setFilter] = useState('');
  const [unfolded, setUnfolded] = useState(false);

  const wanted = filter.trim().toLowerCase();
  const has = (value: Value): boolean => typeof value === 'string' && value.toLowerCase().includes(wanted);
  const matching = wanted === '' ? rows : rows.filter((row) => columns.some(({ value }) => has(value(row))));
  const column = columns.find(({ title }) => title === order.title);
  const ordered = column ? sorted(matching, column, order.descending) : matching;
  const sortOn = ({ title, kind }: Column<Row>): void =>
    setOrder({ title, descending: title === order.title ? !order.descending : kind === 'number' });

  return (
    <div class="card table">
      {rows.length > fold && (
        <input
          type="search"
          aria-label="Filter"
          placeholder={`Filter ${count(rows.length)} rows`}
          value={filter}
          onInput={(event) => setFilter(event.currentTarget.value)}
        />
      )}
      <div class="scroll">
        <table>
          <thead>
            <tr>
              {columns.map((each) => (
                <th
                  class={each.kind}
                  aria-sort={each === column ? (order.descending ? 'descending' : 'ascending') : undefined}
                >
                  {each.fixed || each.title === '' ? (
                    each.title
                  ) : (
                    <button type="button" onClick={() => sortOn(each)}>
                      {each.title}
                    </button>
                  )}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {ordered
              .filter((row, at) => unfolded || at < fold || opening?.isOpen(opening.nameOf(row)))
              .map((row) => (
                <TableRow key={opening?.nameOf(row)} row={row} columns={columns} opening={opening} />
              ))}
          </tbody>
        </table>
      </div>
      {ordered.length === 0 && <footer>Nothing matches “{filter}”.</footer>}
      {ordered.length > fold && (
        <footer>
          <button type="button" class="link" onClick={() => setUnfolded(!unfolded)}>
            {unfolded ? 'Show fewer' : `Show all ${count(ordered.length)}`}
          </button>
        </footer>
      )}
      <LeftOut total={total} kept={rows.length} />
    </div>
  );
}

export const LeftOut = ({ total, kept }: { total: number; kept: number }) =>
  total > kept ? <footer>{count(total - kept)} more are left out, to keep this page small.</footer> : null;
