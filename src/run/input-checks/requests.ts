// Warnings of requests that are probably not worth their price, as far as the first records show them.

import { posix } from 'node:path';
import { templateScope } from '../../actions/context.js';
import {
  BlankRecords,
  type Doubt,
  imageAsText,
  isImage,
  SharedAnswers,
  unattachedImage,
  wantsContentUnattached,
} from '../../actions/doubts.js';
import type { Diagnostics } from '../../base/diagnostic.js';
import type { Step } from '../../engine/step.js';
import type { Input } from '../../engine/walk.js';
import { passedOverIn } from '../../sources/chunking/long-text.js';
import type { Action, Plan } from '../../workflow/plan.js';
import { dispatches, valuesSent } from '../estimate/reading.js';
import { type InputSample, passesGuard, type Row, viewOf } from './sample.js';

export async function checkRequests(
  plan: Plan,
  action: Action,
  sample: InputSample,
  diagnostics: Diagnostics,
): Promise<void> {
  const warn = ({ message, location, hint }: Doubt, where: string) =>
    diagnostics.warning(`${message}: see ${where}.`, location, hint);

  const image = unattachedImageOf(plan, action, sample);
  if (image) warn(image.reading?.usesOcr ? imageAsText(action) : unattachedImage(action), image.path);
  for (const [doubt, { where }] of await doubtsOfRows(action, sample)) warn(doubt, where);

  for (const { id, files } of plan.sources.filter((source) => action.inputs.includes(source.id))) {
    const chunking = files?.options.chunking;
    if (chunking === undefined || chunking.field !== undefined) continue;
    const rows = (await sample.rowsOf([id])).filter(({ isDocument }) => !isDocument);
    for (const [found, { where }] of firstOf(rows, ({ data }) => passedOverIn(data, chunking)))
      warn({ ...found, location: action.locateKey('chunk_config') }, where);
  }
}

/** Gives an image that is sure to reach the action. Where a guard leaves that open, the run tells. */
function unattachedImageOf(plan: Plan, action: Action, { inputs }: InputSample): Input | undefined {
  if (!wantsContentUnattached(action, plan)) return undefined;
  const chain = plan.actions.filter((each) => each === action || action.ancestors.includes(each.name));
  if (chain.length > 1 && chain.some(({ guard }) => guard)) return undefined;
  return inputs.find((input) => {
    const { source, path, reading } = input;
    const wantsItsText = plan.sources.find(({ id }) => id === source)?.files?.ocr;
    if (reading === undefined || wantsItsText || !action.sources.includes(source) || !isImage(path)) return false;
    return passesGuard(action, { input, data: { content: '', filename: posix.basename(path), path } });
  });
}

/** Only an action that waits for no other has requests that can be known before the run. */
async function doubtsOfRows(action: Action, sample: InputSample): Promise<[Doubt, Row][]> {
  if (action.models.length === 0 || action.ancestors.length > 0 || dispatches(action)) return [];
  if (action.work.comparesTexts) return [];
  const blanks = new BlankRecords(action);
  const shared = SharedAnswers.areUnwanted(action) ? new SharedAnswers(action) : undefined;
  if (blanks.areImpossible && shared === undefined) return [];

  const rows = (await sample.rowsOf(action.sources))
    .slice(0, action.recordLimit)
    .filter((row) => !row.isDocument && passesGuard(action, row));
  const stepOf = (row: Row): Step => ({
    about: { action: action.name, record_id: '', file: row.input.path, place: '' },
    view: viewOf(action, row),
  });
  return [
    ...firstOf(rows, (row) => blanks.doubtOf(stepOf(row), templateScope(action, stepOf(row)))),
    ...firstOf(rows, (row) => shared?.doubtOf(valuesSent(action, stepOf(row)), row.data)),
  ];
}

function firstOf<Found>(rows: readonly Row[], find: (row: Row) => Found | undefined): [Found, Row][] {
  for (const row of rows) {
    const found = find(row);
    if (found !== undefined) return [[found, row]];
  }
  return [];
}
