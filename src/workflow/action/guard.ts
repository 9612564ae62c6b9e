import { digestOf } from '../../base/digest.js';
import { parseCondition } from '../language/guard/index.js';
import type { Guard } from '../plan.js';
import type { ActionCompiler } from './compiler.js';

const COMPARED_WITH = /^\s*[=!]=\s*(["']?)(\p{L}[\p{L}\d_]*)\1(?![\p{L}\d_.([])/u;

export function compileGuard({ settings, compilation, mentions }: ActionCompiler): Guard | undefined {
  const { diagnostics, secrets } = compilation;
  const { guard } = settings.values;
  if (guard?.condition === undefined) {
    // Higher up, a guard with no condition only holds defaults for the guards below it.
    if (settings.isOwn('guard') && !settings.isLost('guard')) {
      diagnostics.error('This guard has no condition.', settings.locateKey('guard'), 'Add "condition:" to it.');
    }
    return undefined;
  }

  const { document, path } = settings.placeOf('guard', 'condition');
  const parsed = parseCondition(guard.condition);
  if (!parsed.ok) {
    diagnostics.error(parsed.message, document.locateWithin(path, parsed.span.offset, parsed.span.length), parsed.hint);
    return undefined;
  }
  for (const name of parsed.condition.names) {
    const location = document.locateWithin(path, name.offset, name.length);
    const [, quote, text] = COMPARED_WITH.exec(guard.condition.slice(name.offset + name.length)) ?? [];
    const comparedWith = text === undefined ? undefined : { text, isQuoted: quote !== '' };
    mentions.push({
      site: 'guard',
      path: name.path,
      use: 'value',
      location,
      comparedWith,
      isInherited: !settings.isOwn('guard'),
    });
  }
  const { names, evaluate, text } = parsed.condition;
  return {
    condition: { names, evaluate, text: secrets.redactSetting(text) },
    digest: digestOf(text),
    onFalse: guard.on_false ?? 'filter',
    passesOnError: guard.passthrough_on_error ?? true,
  };
}
