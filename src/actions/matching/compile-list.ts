// Compiles `in` and `text`, which say what list is searched.

import type { Location } from '../../base/diagnostic.js';
import { isJsonObject, type Json } from '../../base/json.js';
import { type FieldPath, valueAt } from '../../base/paths.js';
import type { ActionCompiler } from '../../workflow/action/compiler.js';
import { withArticle } from '../../workflow/action/draft.js';
import type { ConfigOf } from '../../workflow/config/forms.js';
import type { RecordTemplate } from '../../workflow/language/template/types.js';
import type { listKeys } from './keys.js';
import type { ListWork } from './work.js';

type ListCompiler = ActionCompiler<ConfigOf<typeof listKeys>>;

/** `fields` are the fields of the kind's content that hold items. It resolves to undefined after reporting a mistake. */
export async function compileList(compiler: ListCompiler, fields: readonly string[]): Promise<ListWork | undefined> {
  const { settings, declaration, compilation } = compiler;
  refuseGrouping(compiler);
  const text = compileText(compiler);
  const { in: written } = settings.values;
  if (written === undefined) {
    const hint = 'Add "in: seed.NAME" for a seed, or "in: ACTION" for all the records of an action.';
    compiler.missing('in', `The action "${declaration.base}" names no list to look in.`, hint);
    return undefined;
  }

  const location = settings.locate('in');
  const from = written.split('.');
  const [first = '', seedName] = from;
  const named = text?.references.filter(({ path }) => path[0] === 'item') ?? [];
  const work = { granularity: 'record' as const, text, items: { from, fields, named } };
  if (first !== 'seed' && from.length === 1) return { ...work, collects: { action: first, location } };
  if (first !== 'seed' || seedName === undefined) {
    const hint =
      'Write seed.NAME, or the bare name of an action. An action that returns a list gives a record for each item.';
    compilation.diagnostics.error(`"${written}" is no seed and no action.`, location, hint);
    return undefined;
  }

  // A seed that is missing or dropped is reported as for any other mention.
  compiler.mentions.push({ site: 'key', path: from, use: 'value', location });
  const { seed_path, seed_data } = settings.values.context_scope ?? {};
  const entry: unknown = seed_path?.[seedName] ?? seed_data?.[seedName];
  const seedFile = String(isJsonObject(entry) ? entry.path : entry).replace(/^\$file:\s*/, '');
  const list = valueAt(await compilation.seeds.seedOf(settings), from.slice(1));
  checkIsList(compiler, list, { from, seedFile, location });
  return { ...work, seedFile };
}

function refuseGrouping(compiler: ListCompiler): void {
  const { granularity, kind = '' } = compiler.settings.values;
  const keys = granularity === 'record' ? ['reduce_key'] : ['reduce_key', 'granularity'];
  const hint = 'It looks up one record at a time. To look up a group, sum it up in an action before this one.';
  compiler.refuse(keys, `on ${withArticle(kind)} action`, hint);
}

/** An item's text is made once for all records, so it is none of the templates that are rendered for each. */
function compileText(compiler: ListCompiler): RecordTemplate | undefined {
  const { settings, compilation, mentions, templates } = compiler;
  const { diagnostics } = compilation;
  const mentionsBefore = mentions.length;
  const text = compiler.template(settings.values.text, 'text');
  if (text === undefined) return undefined;
  templates.pop();
  const own = mentions.splice(mentionsBefore);
  mentions.push(...own.filter(({ path }) => path[0] === 'seed'));

  const strangers = own.filter(({ path: [name] }) => name !== 'seed' && name !== 'item');
  for (const { path, location } of strangers) {
    const hint = `Write item.${path.at(-1)} for a field of the item. The record's fields belong in "query".`;
    diagnostics.error(`"text" sees only "item" and "seed", and not "${path[0]}".`, location, hint);
  }
  for (const { location } of text.dispatches)
    diagnostics.error('"text" cannot call a tool.', location, 'Make the items in an action, and name that under "in".');
  if (strangers.length === 0 && !own.some(({ path }) => path[0] === 'item')) {
    const hint = 'Name a field in braces, as in text: "{{ item.title }}".';
    diagnostics.error('This text is the same for every item.', settings.locate('text'), hint);
  }
  return text;
}

function checkIsList(
  { compilation: { diagnostics } }: ListCompiler,
  value: Json | undefined,
  { from, seedFile, location }: { from: FieldPath; seedFile: string; location: Location },
): void {
  // A seed that could not be read is null.
  if (Array.isArray(value) || value === undefined || (value === null && diagnostics.hasErrors)) return;
  const name = from.join('.');
  if (typeof value === 'string') {
    const hint = `Load it in passages, as in "seed_path: { ${from[1]}: { path: ${seedFile}, chunk_config: { chunk_size: 400 } } }".`;
    diagnostics.error(`"${name}" is one text, and not a list.`, location, hint);
    return;
  }
  const inner = isJsonObject(value) ? Object.keys(value).find((key) => Array.isArray(value[key])) : undefined;
  const hint =
    inner === undefined
      ? 'Write the seed as a list, with one item for each entry.'
      : `Did you mean "${name}.${inner}"?`;
  diagnostics.error(`"${name}" is ${isJsonObject(value) ? 'a map' : 'one value'}, and not a list.`, location, hint);
}
