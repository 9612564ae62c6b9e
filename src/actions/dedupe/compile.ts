import type { ActionCompiler } from '../../workflow/action/compiler.js';
import { type ConfigOf, choice, flag } from '../../workflow/config/forms.js';
import type { OutputForm } from '../../workflow/kinds.js';
import type { RecordTemplate } from '../../workflow/language/template/types.js';
import { compileFinding, compileFixedOutput, compileMatching } from '../matching/compile.js';
import { findingKeys, judgingKeys } from '../matching/keys.js';
import type { Matching } from '../matching/work.js';
import type { DedupeWork } from './work.js';

export const dedupeKeys = {
  ...findingKeys,
  ...judgingKeys,
  exact: flag.describe('With true, only equal texts are duplicates, and no model is asked.'),
  keep: choice('all', 'first').describe('With `first`, all but the first record of each cluster are filtered.'),
};

type DedupeCompiler = ActionCompiler<ConfigOf<typeof dedupeKeys>>;

const KEYS_FOR_MODELS = [...Object.keys({ ...findingKeys, ...judgingKeys }), 'run_mode'].filter(
  (key) => key !== 'query',
);

const OF_EVERY_DEDUPE = {
  granularity: 'all',
  ifTooLarge: { part: 'mostly the record and its candidates', hint: 'Name shorter fields in "query", or lower "k".' },
} as const;

export async function compileDedupeOutput(compiler: DedupeCompiler): Promise<OutputForm> {
  const properties = { cluster: { type: 'string' }, size: { type: 'integer' }, first: { type: 'boolean' } };
  return compileFixedOutput(compiler, properties);
}

export async function compileDedupe(compiler: DedupeCompiler): Promise<DedupeWork | undefined> {
  const { settings } = compiler;
  const { diagnostics } = compiler.compilation;
  const { exact, keep, granularity } = settings.values;
  if (granularity === 'record' && settings.isOwn('granularity')) {
    diagnostics.error(
      'With "granularity: record" each record would be compared with no other.',
      settings.locate('granularity'),
      'Remove it to compare all records, or write "granularity: file" to compare those of each file.',
    );
  }
  const ownScope = settings.levelsOf('context_scope').find(({ isInherited }) => !isInherited);
  if (ownScope?.value.observe !== undefined) {
    const hint = 'Remove it, and name in "query" all that is to be compared.';
    diagnostics.error('"observe" has no effect on a dedupe action.', ownScope.locate('observe'), hint);
  }
  const matching = exact ? compileExact(compiler) : await compileMatching(compiler);
  if (matching === undefined) return undefined;
  checkQuery(compiler, matching.query);

  const keepsFirst = keep === 'first';
  // What is kept is meant to be the records themselves, unless the action chooses their fields.
  const passesInputs = keepsFirst && ownScope?.value.passthrough === undefined;
  return { ...matching, ...OF_EVERY_DEDUPE, keepsFirst, passesInputs, memberTemplate: matching.query };
}

function compileExact(compiler: DedupeCompiler): Matching | undefined {
  const isOnline = compiler.settings.values.run_mode === 'online';
  const idle = KEYS_FOR_MODELS.filter((key) => key !== 'run_mode' || !isOnline);
  compiler.refuse(idle, 'with "exact: true", which asks no model', 'Remove it, or remove "exact".');
  const finding = compileFinding(compiler);
  return finding && { ...finding, embedding: undefined, input: undefined };
}

function checkQuery({ compilation: { diagnostics } }: DedupeCompiler, query: RecordTemplate): void {
  for (const { location } of query.references.filter(({ path }) => path[0] === 'records')) {
    const hint = 'Name its fields, as in query: "{{ source.name }}".';
    diagnostics.error('The query is the text of one record, and cannot read "records".', location, hint);
  }
  for (const { tool, location } of query.dispatches) {
    const hint = `Call ${tool} in a tool action before this one, and name its result here.`;
    diagnostics.error('The query of a dedupe action cannot call a tool.', location, hint);
  }
}
