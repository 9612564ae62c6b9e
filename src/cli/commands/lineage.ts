import { UsageError } from '../../base/errors.js';
import { stringifyJson } from '../../base/json.js';
import { whereIs } from '../../engine/events/catalog.js';
import { newTurnsOf } from '../../outputs/inspect/attempts.js';
import { idPrefixOf, recordsWithPrefix, traceLineage } from '../../outputs/inspect/lineage.js';
import { isAmongFirstParts, labelOfPart, outlineOfParts } from '../../outputs/inspect/parts.js';
import { seedRowsOf } from '../../outputs/inspect/seed-rows.js';
import { StoredWorkflow } from '../../outputs/inspect/stored-workflow.js';
import type { LineageEntry } from '../../outputs/inspect/types.js';
import { chooseWorkflow, findProject, type Project } from '../../workflow/project/project.js';
import { EXIT } from '../exit.js';
import { samenessIn } from '../terminal/sameness.js';
import type { Stream, Terminal } from '../terminal/streams.js';

const PARENTS_FOLLOWED = 3;
const LONGEST_TEXT = 1200;

interface LineageFlags {
  workflow?: string;
  action?: string;
  full?: boolean;
  json?: boolean;
}

export async function lineage({ out }: Terminal, flags: LineageFlags, id = ''): Promise<number> {
  const project = findProject(process.cwd(), process.env);
  const isNamed = flags.workflow !== undefined || project.workflows.length < 2;
  const stored = isNamed
    ? StoredWorkflow.open(project, chooseWorkflow(project, flags.workflow))
    : workflowHolding(project, id);
  try {
    const isWhole = flags.full || flags.json;
    const all = traceLineage(stored, id, isWhole ? undefined : PARENTS_FOLLOWED);
    const entries = all.filter(({ action }) => flags.action === undefined || action === flags.action);
    if (entries.length === 0) {
      throw new UsageError(
        `The record does not descend from "${flags.action}".`,
        `Its actions: ${[...new Set(all.map(({ action }) => action))].join(', ')}.`,
      );
    }
    if (flags.json) out.json(entries);
    else
      for (const entry of entries)
        printEntry(out, entry, stored.name, isWhole ? Number.POSITIVE_INFINITY : LONGEST_TEXT);
    return EXIT.complete;
  } finally {
    stored.close();
  }
}

/** Finds the workflow that has a record with this id, so that -w can be left out. */
function workflowHolding(project: Project, id: string): StoredWorkflow {
  const prefix = idPrefixOf(id);
  for (const workflow of project.workflows) {
    const stored = StoredWorkflow.find(project, workflow);
    if (stored && recordsWithPrefix(stored, prefix).length > 0) return stored;
    stored?.close();
  }
  throw new UsageError(
    `No workflow has a record whose id starts with ${id}.`,
    '`agac preview -w WORKFLOW -a ACTION` shows ids.',
  );
}

function printEntry(out: Stream, entry: LineageEntry, workflow: string, longest: number): void {
  const field = (label: string, text: string): void => {
    const shown =
      text.length > longest ? `${text.slice(0, longest)}… (${text.length - longest} more characters: --full)` : text;
    out.line(out.style('dim', `  ${label.padEnd(10)}`), shown.trimEnd().replaceAll('\n', `\n${' '.repeat(12)}`));
  };
  const name = entry.workflow === workflow ? entry.action : `${entry.workflow}/${entry.action}`;
  out.line(out.style('bold', name), `  ${entry.id}  `, out.style('cyan', whereIs(entry)));
  const { error, reason } = entry.metadata;
  if (error !== undefined) field('failed', String(error));
  if (reason !== undefined) field('skipped', String(reason));
  field('content', stringifyJson(entry.content));
  const seedRows = seedRowsOf(entry);
  if (seedRows.length > 0) field('found in', seedRows.join('; '));
  for (const line of samenessIn(entry.metadata)) field('same as', line);
  const outline = outlineOfParts(entry.metadata);
  if (outline.length > 0) field('in parts', outline.join('\n'));
  for (const [index, { attempt, model, response, error: failure, part }] of entry.attempts.entries()) {
    if (Number.isFinite(longest) && !isAmongFirstParts(part)) continue;
    const asked = entry.attempts.length > 1 ? `${model}, attempt ${attempt}` : model;
    field('asked', part === undefined ? asked : `${asked}, ${labelOfPart(part)}`);
    for (const { label, message } of newTurnsOf(entry.attempts, index)) field(label, message.content);
    field(response === null ? 'error' : 'answer', response ?? failure ?? '');
  }
  const followed = Number.isFinite(longest) ? entry.parents.slice(0, PARENTS_FOLLOWED) : entry.parents;
  const more = entry.parents.length - followed.length;
  if (followed.length > 0)
    field('from', `${followed.map((id) => id.slice(0, 8)).join(', ')}${more > 0 ? `, and ${more} more: --full` : ''}`);
  out.line();
}
