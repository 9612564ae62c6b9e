import type { CallDetails } from '../../actions/ask/call-details.js';
import { windowShownBy } from '../../actions/llm/parts/too-large.js';
import { type Json, parseJson } from '../../base/json.js';
import type { StepRow } from '../../store/rows.js';
import type { Store } from '../../store/store.js';
import type { Action } from '../../workflow/plan.js';
import { labelOf } from '../../workflow/plan.js';

const MOST_SAMPLES = 500;
const MOST_TREES = 5000;

/** What a sample of an action's stored results says of those to come. Each part is absent if none is stored. */
export interface Experience {
  /** These are the mean length of an answer, of any model and of each. */
  outputTokens?: number;
  outputTokensByModel?: Map<string, number>;
  /** This is the content of the record whose size is nearest the mean. */
  typical?: Json;
  /** Counts the records made for each that went in. It is also absent where every call has given just one. */
  ratio?: number;
  /** Counts the groups of one file, or of all files where groups span files. */
  groups?: number;
  /** The server has shown this window by refusing a group, and the workflow states none. */
  window?: number;
}

interface Sample {
  inputs: number;
  /** Each is JSON text. */
  contents: string[];
  records: number;
  details: (CallDetails & { error?: string | null })[];
}

export function experienceOf(action: Action, real: Store | undefined): Experience {
  if (real === undefined) return {};
  const isMock = action.models[0]?.target.vendor === 'mock';
  // What mock makes up says nothing of a model.
  const samples = [...samplesOf(action, real)].filter(
    ({ details }) => isMock || details.every(({ vendor }) => vendor !== 'mock'),
  );
  if (samples.length === 0) return {};

  const calls = samples.flatMap(({ details }) => details).filter(({ usage }) => usage?.outputTokens);
  const modelOf = ({ vendor = '', model = '' }: CallDetails) => labelOf({ vendor, model });
  const meanTokens = (some: CallDetails[]) => Math.round(mean(some.map(({ usage }) => usage?.outputTokens ?? 0)));
  const models = [...new Set(calls.map(modelOf))];
  const contents = samples.flatMap((sample) => sample.contents);
  const size = mean(contents.map(({ length }) => length));
  const [typical] = contents.sort((first, second) => Math.abs(first.length - size) - Math.abs(second.length - size));
  const alwaysOne = samples.every(({ records }) => records === 1);
  return {
    outputTokens: calls.length > 0 ? meanTokens(calls) : undefined,
    outputTokensByModel: new Map(
      models.map((model) => [model, meanTokens(calls.filter((call) => modelOf(call) === model))]),
    ),
    typical: typical === undefined ? undefined : parseJson(typical),
    ratio: alwaysOne
      ? undefined
      : mean(samples.map(({ records }) => records)) / mean(samples.map(({ inputs }) => inputs)),
    groups: action.grouping?.key && groupsOf(action, real),
    window: windowIn(samples, action),
  };
}

function windowIn(samples: readonly Sample[], { models: [model] }: Action): number | undefined {
  if (model === undefined || model.contextWindow !== undefined) return undefined;
  const { target } = model;
  return samples
    .flatMap(({ details }) => details)
    .filter((call) => call.vendor === target.vendor && call.model === target.model)
    .map(({ error }) => (error ? windowShownBy(error) : undefined))
    .findLast((window) => window !== undefined);
}

export function answerIdsIn(answers: string | null): number[] {
  return JSON.parse(answers ?? '[]');
}

function* samplesOf(action: Action, real: Store): Generator<Sample> {
  let [trees, samples] = [0, 0];
  for (const id of treesOf(action, real)) {
    const rows = real.trees.stepsBetween(id, [action.name], '', '0');
    for (const row of rows.filter(isAnswered)) {
      const ids = answerIdsIn(row.answers).slice(-MOST_SAMPLES);
      const calls = ids.flatMap((answerId) => {
        const { details, error } = real.answers.byId(answerId) ?? {};
        return details ? { ...(JSON.parse(details) as CallDetails), error } : [];
      });
      const yielded = row.groupId === null ? yieldOfRecord(row, rows) : yieldOfGroup(action, row.groupId, real);
      yield { ...yielded, details: calls };
      samples += ids.length;
      if (samples >= MOST_SAMPLES) return;
    }
    trees += 1;
    if (trees === MOST_TREES) return;
  }
}

function* treesOf({ name, inputLanes }: Action, real: Store): Generator<number> {
  for (const { fileId } of real.outputs.ofAction(name)) {
    for (const lane of inputLanes) for (const page of real.trees.idPages(fileId, lane, 0)) yield* page;
  }
}

function isAnswered({ answers, disposition }: StepRow): boolean {
  return answers !== null && (disposition === 'passthrough' || disposition === 'filtered');
}

function yieldOfRecord({ inputId }: StepRow, rows: readonly StepRow[]): Omit<Sample, 'details'> {
  const contents = rows.flatMap((row) => (row.inputId === inputId ? (row.content ?? []) : []));
  return { inputs: 1, records: contents.length, contents: contents.slice(0, 1) };
}

function yieldOfGroup({ name }: Action, groupId: number, real: Store): Omit<Sample, 'details'> {
  const trees = real.trees.ofGroup(groupId);
  const contents = trees.slice(0, 1).flatMap(({ id }) => real.trees.stepAt(id, name, '')?.content ?? []);
  return { inputs: real.groups.membersOf(groupId).length, records: trees.length, contents };
}

function groupsOf({ name, grouping }: Action, real: Store): number {
  const counts = real.outputs.ofAction(name).map((output) => real.outputs.countsOf(output).answered);
  const some = counts.filter((count) => count > 0);
  return Math.round(mean(some) * (grouping?.perFile ? 1 : some.length));
}

function mean(numbers: readonly number[]): number {
  return numbers.reduce((sum, number) => sum + number, 0) / Math.max(1, numbers.length);
}
