import { existsSync } from 'node:fs';
import { addExamples } from '../../actions/llm/memory/add-file.js';
import { type Learner, learnersOf } from '../../actions/llm/memory/admission.js';
import { learnFromReviews } from '../../actions/llm/memory/learning.js';
import { ProjectError, UsageError } from '../../base/errors.js';
import { stringifyJson } from '../../base/json.js';
import { suggest } from '../../base/suggest.js';
import { textsIn } from '../../base/texts.js';
import { counted } from '../../engine/events/amounts.js';
import { compileAsLastRun } from '../../run/as-last-run.js';
import { openWorkflow } from '../../run/options.js';
import type { Example } from '../../store/examples.js';
import { ReviewStore } from '../../store/review-store.js';
import type { Plan } from '../../workflow/plan.js';
import { EXIT } from '../exit.js';
import type { Terminal } from '../terminal/streams.js';
import { type Column, cut, printTable } from '../terminal/table.js';

interface MemoryFlags {
  workflow?: string;
  action?: string;
  json?: boolean;
}

export function addToMemory({ out, err, isQuiet }: Terminal, flags: MemoryFlags, file = ''): Promise<number> {
  return withMemory(err, flags, async (plan, store) => {
    const action = learnerNamed(plan, flags.action);
    if (!existsSync(file)) throw new UsageError(`There is no file ${file}.`);
    const { added, refused } = await addExamples(plan, action, store, file);
    if (flags.json) out.json({ action: action.baseName, added, refused });
    for (const { place, reason } of flags.json ? [] : refused)
      err.line(err.style('red', 'refused: '), [file, place].filter(Boolean).join(', '), `: ${reason}`);
    if (!flags.json && !isQuiet)
      err.line(`Added ${counted(added.length, 'example')} to "${action.baseName}", and refused ${refused.length}.`);
    return refused.length > 0 ? EXIT.failed : EXIT.complete;
  });
}

export function listMemory({ out, err }: Terminal, flags: MemoryFlags): Promise<number> {
  return withMemory(err, flags, async (plan, store) => {
    const examples = store.examples.list(flags.action && learnerNamed(plan, flags.action).baseName);
    const room = Math.max(12, Math.floor((out.width - 40) / 2));
    const columns: Column<Example>[] = [
      { title: 'id', isKey: true, isNumeric: true, cell: ({ id }) => String(id) },
      { title: 'action', cell: ({ action }) => action },
      { title: 'origin', cell: ({ origin }) => origin },
      { title: 'input', cell: ({ input }) => cut(textsIn(input).join(' · ').replace(/\s+/g, ' '), room) },
      { title: 'output', cell: ({ output }) => cut(stringifyJson(output), room) },
    ];
    if (flags.json)
      out.json(
        examples.map(({ id, action, origin, addedAt, input, output }) => ({
          id,
          action,
          origin,
          added_at: addedAt,
          input,
          output,
        })),
      );
    else if (examples.length > 0) printTable(out, columns, examples);
    else err.line('There are no examples. They come from approved reviews, and from `agac memory add FILE`.');
    return EXIT.complete;
  });
}

export function removeFromMemory(
  { out, err, isQuiet }: Terminal,
  flags: MemoryFlags,
  ...written: string[]
): Promise<number> {
  return withMemory(err, flags, async (_plan, store) => {
    const unknown = written.find((id) => !/^\d+$/.test(id) || store.examples.byId(Number(id)) === undefined);
    if (unknown !== undefined)
      throw new UsageError(
        `There is no example ${unknown}, so none was removed.`,
        '`agac memory list` shows their ids.',
      );
    const removed = [...new Set(written.map(Number))];
    store.durably(() => {
      for (const id of removed) store.examples.remove(id);
    });
    if (flags.json) out.json({ removed });
    else if (!isQuiet) err.line(`Removed ${counted(removed.length, 'example')}.`);
    return EXIT.complete;
  });
}

async function withMemory(
  err: Terminal['err'],
  flags: MemoryFlags,
  use: (plan: Plan, store: ReviewStore) => Promise<number>,
): Promise<number> {
  const { project, workflow } = openWorkflow(flags);
  const { plan, diagnostics } = await compileAsLastRun(project, workflow);
  if (plan === undefined) throw new ProjectError(diagnostics);
  const store = ReviewStore.forWriting(plan.layout.reviews);
  try {
    for (const refusal of learnFromReviews(plan, store)) err.line(refusal);
    return await use(plan, store);
  } finally {
    store.close();
  }
}

/** With no name, gives the only action that has a memory. */
function learnerNamed(plan: Plan, name: string | undefined): Learner {
  const learners = learnersOf(plan);
  const names = [...new Set(learners.map(({ baseName }) => baseName))];
  const wanted = name ?? (names.length === 1 ? names[0] : undefined);
  const learner = learners.find((each) => each.baseName === wanted || each.name === wanted);
  if (learner) return learner;
  if (names.length === 0 || plan.actions.some((action) => action.baseName === name)) {
    throw new UsageError(
      `${name === undefined ? 'No action' : `"${name}"`} has ${name === undefined ? 'a' : 'no'} memory.`,
      'Give an llm action "memory: { k: 3 }".',
    );
  }
  if (name === undefined)
    throw new UsageError('Several actions have a memory.', `Name one with --action: ${names.join(', ')}.`);
  throw new UsageError(`There is no action "${name}".`, suggest(name, names, 'actions with a memory'));
}
