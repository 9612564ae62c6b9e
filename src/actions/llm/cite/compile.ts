import type { FieldPath } from '../../../base/paths.js';
import { nearest, suggest } from '../../../base/suggest.js';
import type { OutputForm } from '../../../workflow/kinds.js';
import type { OutputSchema } from '../../../workflow/language/schema/types.js';
import { ANY_ITEM } from '../../../workflow/language/template/types.js';
import { covers } from '../../../workflow/scope/drops.js';
import type { LlmCompiler } from '../keys.js';
import type { Cite } from './settings.js';

const SOURCE_TEXT = ['source', 'content'];

interface Mistake {
  message: string;
  hint: string;
}

export function compileCite(compiler: LlmCompiler, { schema, isPlainText }: OutputForm): Cite | undefined {
  const { settings, compilation } = compiler;
  const written = settings.values.cite;
  if (written === undefined) return undefined;
  if (isPlainText) {
    const hint = 'Set "json_mode: true", and give the action a "schema" with a field for the quotation.';
    compiler.refuse(['cite'], 'with "json_mode: false"', hint);
    return undefined;
  }

  const config = typeof written === 'string' ? { field: written } : written;
  const field = pathOf(config.field);
  const mistake = schema && mistakeInField(schema, field);
  const location = typeof written === 'string' ? settings.locate('cite') : settings.locate('cite', 'field');
  // What is inherited applies only where the schema names the field.
  if (!settings.isOwn('cite') && schema?.fieldAt(field) === undefined) {
    const meant = nearest(config.field, schema?.fields?.map(({ name }) => name) ?? []);
    const message = `"${compiler.declaration.base}" has no field "${config.field}", so it cites nothing.`;
    if (meant !== undefined) compilation.diagnostics.warning(message, location, `Did you mean "${meant}"?`);
    return undefined;
  }
  if (mistake) compilation.diagnostics.error(mistake.message, location, mistake.hint);

  const from = config.from === undefined ? undefined : pathOf(config.from);
  checkOrigin(compiler, from);
  return { field, from: from ?? ['source'], onMissing: config.on_missing ?? 'filter' };
}

function pathOf(written: string): FieldPath {
  return written.replaceAll(ANY_ITEM, '').split('.');
}

function mistakeInField(schema: OutputSchema, field: FieldPath): Mistake | undefined {
  const list = field.findIndex((_, depth) => schema.fieldAt(field.slice(0, depth + 1))?.types?.includes('array'));
  if (list >= 0) {
    return {
      message: `"${field.slice(0, list + 1).join('.')}" is a list, and a record has one citation.`,
      hint: 'Make the whole answer a list, as in "schema: [{claim: string, quote: string}]". Each item is then a record.',
    };
  }
  const check = schema.checkField(field);
  if (check.kind === 'ruled-out') {
    return {
      message: `The answer has no field "${field.join('.')}".`,
      hint:
        check.candidates.length > 0
          ? suggest(field[check.depth] ?? '', check.candidates, 'fields')
          : 'Give each record a field for its quotation, as in "schema: [{quote: string}]".',
    };
  }
  const types = schema.fieldAt(field)?.types;
  if (types === undefined || types.includes('string')) return undefined;
  return {
    message: `"${field.join('.')}" is of the type ${types.join(' or ')}, and a quotation is text.`,
    hint: 'Name a field of the type string.',
  };
}

function checkOrigin({ settings, compilation, mentions }: LlmCompiler, from: FieldPath | undefined): void {
  const location = from ? settings.locate('cite', 'from') : settings.locate('cite');
  // The text is only searched. Naming it for a request would change what is sent, and every answer would be paid again.
  if (from) mentions.push({ site: 'key', path: [...from], use: 'value', location });

  const origin = from ?? SOURCE_TEXT;
  const dropped = settings
    .scopeEntries('drop')
    .find(({ text }) => covers(text.replace(/\.\*$/, '').split('.'), origin));
  if (dropped === undefined) return;
  compilation.diagnostics.error(
    `"${origin.join('.')}" is dropped from this action, so the model cannot quote it.`,
    location,
    `Name the text that it quotes under "cite.from", or remove "${dropped.text}" from "context_scope.drop".`,
  );
}
