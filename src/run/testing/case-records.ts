import type { Json } from '../../base/json.js';
import { valueAt } from '../../base/paths.js';
import { Namespaces } from '../../engine/namespaces.js';
import { Relatives } from '../../engine/relatives.js';
import { compareRecords, type FlowRecord, type Tree } from '../../engine/tree.js';
import type { StepRow } from '../../store/rows.js';
import type { Store } from '../../store/store.js';
import type { Plan } from '../../workflow/plan.js';
import { unmetBy } from './assertions.js';
import { actionExpected } from './checks.js';
import type { Case, Expectation } from './suite.js';

/** All that the walk of one case has left in its store. */
export class CaseRecords {
  readonly steps: StepRow[] = [];
  private readonly records: FlowRecord[] = [];
  private readonly namespaces: Namespaces;

  constructor(
    private readonly plan: Plan,
    store: Store,
    shapes: ConstructorParameters<typeof Namespaces>[1],
  ) {
    const relatives = new Relatives(new Map(plan.actions.map((action) => [action.name, action])), store);
    this.namespaces = new Namespaces(relatives, shapes);
    const lanes = [...new Set(plan.actions.flatMap((action) => [...action.inputLanes, ...action.lanes]))];
    const treeIdsOf = (fileId: number) => lanes.flatMap((lane) => [...store.trees.idPages(fileId, lane, 0)].flat());
    for (const id of store.files.all().flatMap((file) => treeIdsOf(file.id))) {
      const [tree, steps] = [relatives.load(id) as Tree, store.trees.stepsOf(id)];
      this.steps.push(...steps);
      this.records.push(
        ...steps.flatMap(({ action, path, targetId }) => tree.recordAt([id, action, path, targetId ?? '']) ?? []),
      );
    }
    this.records.sort(compareRecords);
  }

  /** Says why the case has failed, one sentence each. A failed record fails its case, unless that was expected. */
  reasonsAgainst({ expectations }: Case): string[] {
    const expected = expectations
      .filter(({ assertions }) => assertions.disposition)
      .map(({ action }) => actionExpected(this.plan, action)?.name);
    const failures = this.steps.filter(({ action, disposition, state, reason }) => {
      const isFailure =
        disposition === 'failed' ||
        disposition === 'exhausted' ||
        (state === 'pending' && !reason?.startsWith('waiting for'));
      return isFailure && !expected.includes(action);
    });
    if (failures.length > 0) return [...new Set(failures.map(({ action, reason }) => `${action}: ${reason}`))];
    return expectations.flatMap((expectation) =>
      this.unmet(expectation).map((problem) => `${expectation.written}: ${problem}`),
    );
  }

  private unmet({ action: written, path, assertions: { disposition: wanted, ...assertions } }: Expectation): string[] {
    const name = actionExpected(this.plan, written)?.name;
    const rows = this.steps.filter(({ action, disposition }) => action === name && disposition !== null);
    // A record that was filtered before it got here has no row here.
    const dispositions = rows.length > 0 ? [...new Set(rows.map(({ disposition }) => disposition))] : ['filtered'];
    const reason = rows[0]?.reason;
    const remark = reason && reason !== 'processed' ? ` (${reason})` : '';
    const described = `${dispositions.join(' and ')}${remark}`;
    const isAsWanted = wanted === undefined || dispositions.every((disposition) => disposition === wanted);

    const own = this.records.filter((record) => record.row.action === name && record.hasResult);
    const values = own.map((record) =>
      path.includes('_meta')
        ? { _meta: this.namespaces.meta(record.row.action, record.branch) }
        : this.namespaces.namespaceOf(record),
    );
    const asksForList =
      /^-?\d+$/.test(path[0] ?? '') ||
      (path.length === 0 && (assertions.min_length ?? assertions.max_length) !== undefined);
    const isList = own.length > 1 || own.some(({ branch }) => branch.path !== '') || asksForList;
    const value: Json = isList ? values : (values[0] ?? null);
    const why = own.length === 0 ? `, since it was ${described}` : '';
    return [
      ...(isAsWanted ? [] : [`expected the disposition ${wanted}, got ${described}`]),
      ...unmetBy(valueAt(value, path), assertions).map((problem) => problem + why),
    ];
  }
}
