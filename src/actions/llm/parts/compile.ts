import { suggest } from '../../../base/suggest.js';
import type { Mention } from '../../../workflow/action/compiler.js';
import type { OutputForm } from '../../../workflow/kinds.js';
import type { FieldCheck } from '../../../workflow/language/schema/types.js';
import { ANY_ITEM, type RecordTemplate, type Reference } from '../../../workflow/language/template/types.js';
import type { LlmCompiler } from '../keys.js';
import { type InParts, PARTS } from './settings.js';

/** Gives undefined for an action that is no group, or whose groups are not to be divided. */
export function compileInParts(compiler: LlmCompiler, output: OutputForm): InParts | undefined {
  const { settings } = compiler;
  const { in_parts: written = true, reduce_key: key, granularity = 'record' } = settings.values;
  if (key === undefined && granularity === 'record') {
    const hint = 'Add "reduce_key" or "granularity". To split one long record, use "chunk_config".';
    if (!settings.isLost('reduce_key') && !settings.isLost('granularity'))
      compiler.refuse(['in_parts'], 'on an action that runs on single records', hint);
    return undefined;
  }
  if (typeof written === 'boolean') return written ? {} : undefined;
  return { size: written.size, combine: compileCombine(compiler, written.combine, output) };
}

function compileCombine(
  compiler: LlmCompiler,
  text: string | undefined,
  output: OutputForm,
): RecordTemplate | undefined {
  const { mentions, templates, settings, compilation } = compiler;
  const mentionsBefore = mentions.length;
  const combine = compiler.template(text, 'in_parts', 'combine');
  if (combine === undefined) return undefined;

  // What a request's templates name decides what is sent beside them, and `combine` must not change the action's own.
  templates.pop();
  const named = mentions.splice(mentionsBefore);
  const ofGroup = named.filter(({ path }) => path[0] !== PARTS && path[0] !== 'records');
  mentions.push(...ofGroup.map((mention): Mention => ({ ...mention, site: 'key' })));

  const { diagnostics } = compilation;
  const loop = `Loop over the answers: {% for part in ${PARTS} %}{{ part }}{% endfor %}`;
  const ofParts = named.filter(({ path }) => path[0] === PARTS);
  const ofMembers = named.find(({ path }) => path[0] === 'records');
  if (ofMembers) {
    diagnostics.error('"combine" cannot see "records", which are too many for one request.', ofMembers.location, loop);
  } else if (ofParts.length === 0) {
    const message = `"combine" does not name "${PARTS}", so the model would be sent no answers to combine.`;
    diagnostics.error(message, settings.locate('in_parts', 'combine'), loop);
  }
  for (const { location } of combine.dispatches)
    diagnostics.error('"combine" cannot call dispatch_task.', location, 'Call it in "prompt" or in a later action.');
  for (const reference of ofParts) checkFieldOfPart(compiler, reference, output);
  return combine;
}

function checkFieldOfPart({ compilation }: LlmCompiler, { path, location }: Reference, output: OutputForm): void {
  const isItem = (step: string | undefined) => step === ANY_ITEM || /^-?\d+$/.test(step ?? '');
  const [, ...inParts] = path;
  const lists = output.schema?.isArray ? 2 : 1;
  const notAnItem = inParts.slice(0, lists).find((step) => !isItem(step));
  if (notAnItem !== undefined) {
    const list = notAnItem === inParts[0] ? `"${PARTS}"` : "Each part's answer";
    compilation.diagnostics.error(`${list} is a list, and has no field "${notAnItem}".`, location, 'Loop over it.');
    return;
  }
  const field = inParts.slice(lists);
  const check = checkField(field, output);
  if (check.kind !== 'ruled-out') return;
  const name = field[check.depth] as string;
  const hint = suggest(name, check.candidates, 'fields');
  compilation.diagnostics.error(`A part's answer has no field "${name}".`, location, hint);
}

function checkField(path: readonly string[], { schema, outputField }: OutputForm): FieldCheck {
  if (path.length === 0 || path[0] === outputField) return { kind: 'declared' };
  if (outputField !== undefined) return { kind: 'ruled-out', depth: 0, candidates: [outputField] };
  return schema?.checkField(path) ?? { kind: 'open' };
}
