// Warnings of records that are too large for their model, as far as the input shows them quickly.

import { describeOverflow } from '../../actions/ask/size-advice.js';
import { contextBlock, templateScope } from '../../actions/context.js';
import type { Diagnostics } from '../../base/diagnostic.js';
import { stringifyJson } from '../../base/json.js';
import { formatCount } from '../../engine/events/amounts.js';
import type { Step } from '../../engine/step.js';
import type { Input } from '../../engine/walk.js';
import type { ModelRequest } from '../../models/index.js';
import { type ContextWindow, ContextWindows, SMALLEST_LISTED } from '../../models/tokens/context-window.js';
import { InputFault } from '../../sources/snapshot.js';
import { Store } from '../../store/store.js';
import { TemplateError } from '../../workflow/language/template/types.js';
import type { Action, Model, Plan } from '../../workflow/plan.js';
import { dispatches } from '../estimate/reading.js';
import { isGroup, sortedIntoGroups } from './groups.js';
import { passesGuard, type Row, rowOf, viewOf } from './sample.js';

/** No more than this is read, so that a run starts quickly. `estimate` and the run itself look at every record. */
const MOST_READ = { files: 20, bytes: 8 << 20, rows: 5000 };
/** Prose has about four bytes to a token. Nothing with fewer than this to a token of the window is counted. */
const BYTES_PER_TOKEN = 2.5;
const MOST_COUNTED = 20;
const MOST_NAMED = 3;

type SizedRow = Row & { size: number };

interface SizedStep {
  step: Step;
  /** Measures the step's records, in bytes. */
  size: number;
  where: string;
}

/** Only an action that waits for no other has requests that can be known before the run. */
export async function checkWindows(
  plan: Plan,
  actions: readonly Action[],
  inputs: readonly Input[],
  diagnostics: Diagnostics,
): Promise<void> {
  const windows = new ContextWindows();
  const read = new Map<Input, SizedRow[]>();
  for (const action of actions) {
    const [model] = action.models;
    if (!model || !action.isOperational || action.ancestors.length > 0 || dispatches(action)) continue;
    if (model.target.embeds) continue;
    if (action.work.memberTemplate) continue;
    const window = windows.of(model);
    const fixed = fixedSizeOf(action, model);
    const roomIn = (tokens: number) => tokens * BYTES_PER_TOKEN - fixed;

    const quick = inputs.filter((input) => isQuickToRead(plan, action, input)).slice(0, action.fileLimit);
    const sizable = thatMayOverflow(action, quick, roomIn(model.contextWindow ?? SMALLEST_LISTED));
    const unfinished = withoutFinished(plan, action, sizable);
    if (unfinished.length === 0) continue;
    const room = roomIn((await window.size())?.tokens ?? Infinity);
    const steps = await stepsOf(action, thatMayOverflow(action, unfinished, room), read);
    const large = steps.filter(({ size }) => size > room).sort((first, second) => second.size - first.size);
    await warnOf(large, action, model, window, diagnostics);
  }
}

/** Gives one warning for all the records that need the same advice. */
async function warnOf(
  steps: readonly SizedStep[],
  action: Action,
  model: Model,
  window: ContextWindow,
  diagnostics: Diagnostics,
): Promise<void> {
  const byHint = new Map<string, { reason: string; places: string[] }>();
  for (const { step, where } of steps.slice(0, MOST_COUNTED)) {
    const request = requestOf(action, model, step);
    const overflow = request && (await window.overflowOf(request));
    if (!overflow) continue;
    const { reason, hint } = describeOverflow({ action, step, target: model.target, request }, overflow);
    const found = byHint.get(hint) ?? { reason, places: [] };
    found.places.push(where);
    byHint.set(hint, found);
  }
  for (const [hint, { reason, places }] of byHint)
    diagnostics.warning(`${reason}: see ${listed(places, steps.length > MOST_COUNTED)}.`, action.location, hint);
}

/** Chunking takes too long, and is there to make records that fit. A document cannot be read in part. */
function isQuickToRead({ sources }: Plan, action: Action, { source, reading, size, fields }: Input): boolean {
  const isChunked = sources.find(({ id }) => id === source)?.files?.options.chunking !== undefined;
  const isHugeDocument = fields !== undefined && size > MOST_READ.bytes;
  return action.sources.includes(source) && reading?.isSlow === false && !isChunked && !isHugeDocument;
}

/** Of a group that can be answered in parts, only each member has to fit. */
function isSentWhole({ isGroup, work }: Action): boolean {
  return isGroup && !work.dividesGroups;
}

function thatMayOverflow(action: Action, inputs: Input[], room: number): Input[] {
  if (isSentWhole(action)) return totalSizeOf(inputs) > room ? inputs : [];
  return inputs.filter(({ size }) => size > room);
}

/** Measures, in bytes, the most that a request can hold beside its record. */
function fixedSizeOf({ templates, scope }: Action, { maxTokens = 0 }: Model): number {
  const text = templates.map((template) => template.text).join('') + stringifyJson(scope.seed);
  return Buffer.byteLength(text) + maxTokens * BYTES_PER_TOKEN;
}

/** Leaves out the files for which the action has all its answers, since those stand whatever the window. */
function withoutFinished({ layout }: Plan, action: Action, inputs: Input[]): Input[] {
  const store = inputs.length > 0 ? Store.forReading(layout.database) : undefined;
  if (store === undefined) return inputs;
  try {
    const outputs = store.outputs.ofAction(action.name).filter(({ signature }) => signature === action.signature);
    const current = new Set(outputs.map(({ fileId }) => fileId));
    const marked = store.files.all().filter(({ marker }) => marker !== null);
    const isSpanningDone = action.spansFiles && marked.some(({ id }) => current.has(id));
    const finished = marked.filter(({ id }) => (action.spansFiles ? isSpanningDone : current.has(id)));
    const stamps = new Set(finished.map(({ source, path, stamp }) => `${source}\n${path}\n${stamp}`));
    return inputs.filter(({ source, path, stamp }) => !stamps.has(`${source}\n${path}\n${stamp}`));
  } finally {
    store.close();
  }
}

/** Gives the steps that the largest files make. `read` keeps their rows for the next action. */
async function stepsOf(action: Action, inputs: Input[], read: Map<Input, SizedRow[]>): Promise<SizedStep[]> {
  const rows: SizedRow[] = [];
  let bytes = 0;
  for (const input of inputs.toSorted((first, second) => second.size - first.size).slice(0, MOST_READ.files)) {
    const ofFile = read.get(input) ?? (await readRows(input));
    read.set(input, ofFile);
    rows.push(...ofFile.slice(0, action.recordLimit).filter((row) => passesGuard(action, row)));
    bytes += input.size;
    if (bytes >= MOST_READ.bytes || rows.length >= MOST_READ.rows) break;
  }
  return (isGroup(action) && isSentWhole(action) ? sortedIntoGroups(action, rows) : rows.map((row) => [row])).map(
    (members) => {
      const first = members[0] as Row;
      const step: Step = {
        about: { action: action.name, record_id: '', file: first.input.path, place: '' },
        view: viewOf(action, first),
        members: action.isGroup ? members.map((member) => viewOf(action, member)) : undefined,
      };
      return {
        step,
        size: totalSizeOf(members),
        where: isSentWhole(action) ? `the group of ${first.where}` : first.where,
      };
    },
  );
}

async function readRows(input: Input): Promise<SizedRow[]> {
  const rows: SizedRow[] = [];
  let bytes = 0;
  try {
    for await (const { records } of input.read({})) {
      for (const record of records.filter(({ error }) => error === undefined)) {
        const size = Buffer.byteLength(stringifyJson(record.data));
        rows.push({ ...rowOf(input, record), size });
        bytes += size;
        if (bytes >= MOST_READ.bytes || rows.length >= MOST_READ.rows) return rows;
      }
    }
  } catch (error) {
    // The run itself reports an input that cannot be had.
    if (!(error instanceof InputFault)) throw error;
  }
  return rows;
}

/** Gives undefined for a record whose templates fail, which the run reports. */
function requestOf(action: Action, { parameters, maxTokens }: Model, step: Step): ModelRequest | undefined {
  try {
    const scope = templateScope(action, step);
    const texts = action.templates.map((template) => template.render(scope));
    const content = [...texts, stringifyJson(contextBlock(action, step, []) ?? '')].join('\n');
    return { messages: [{ role: 'user', content }], format: { kind: 'text' }, parameters, maxTokens };
  } catch (error) {
    if (error instanceof TemplateError) return undefined;
    throw error;
  }
}

function listed(places: readonly string[], mayBeMore: boolean): string {
  const named = places.slice(0, MOST_NAMED).join('; ');
  const others = places.length - MOST_NAMED;
  return others > 0 ? `${named}; and ${mayBeMore ? 'at least ' : ''}${formatCount(others)} more` : named;
}

function totalSizeOf(items: readonly { size: number }[]): number {
  return items.reduce((total, { size }) => total + size, 0);
}
