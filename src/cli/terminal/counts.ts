import { formatCount } from '../../engine/events/amounts.js';
import type { PublicCounts } from '../../store/rows.js';
import { countInputs } from '../../store/rows.js';
import type { Column } from './table.js';

export function numberColumn<Row>(title: string, count: (row: Row) => number): Column<Row> {
  return { title, isNumeric: true, cell: (row) => formatCount(count(row)) };
}

/** Gives columns for the records in and out, and for each disposition other than success that some action has. */
export function countColumns<Row extends PublicCounts>(rows: readonly Row[]): Column<Row>[] {
  const shown = (['filtered', 'skipped', 'failed', 'exhausted', 'unprocessed'] as const).filter((disposition) =>
    rows.some((row) => row.dispositions[disposition] > 0),
  );
  return [
    numberColumn('in', countInputs),
    numberColumn('out', ({ record_count }) => record_count),
    ...shown.map((disposition) => numberColumn<Row>(disposition, ({ dispositions }) => dispositions[disposition])),
  ];
}
