import { isScalar } from 'yaml';
import type { Diagnostics } from '../../base/diagnostic.js';
import { isTypeText } from '../language/schema/type-names.js';
import type { TemplateText } from '../language/template/source.js';
import { withoutMarks } from './placeholders.js';
import type { YamlPair, YamlTree } from './yaml-tree.js';

/** These keys hold prose, in which a "#" is as likely to be a part of the text as to begin a comment. */
const PROSE_KEYS = new Set(['prompt', 'system_prompt', 'intent', 'description', 'instructions']);
const COMMENT = /^([ \t]*)(#.*)/;
const STORED_PROMPT = /^\$\S+$/;
const SENTENCE_END = /[.!?。]["')]?$/;

/** Warns of an unquoted text that YAML ends at " #", where what follows does not look like a comment. */
export function warnIfCutShort(pair: YamlPair, tree: YamlTree, source: TemplateText, diagnostics: Diagnostics): void {
  const { value } = pair;
  const key = tree.keyName(pair) ?? '';
  if (!PROSE_KEYS.has(key) || !isScalar(value) || value.type !== 'PLAIN') return;
  const [, end] = value.range;
  const [, gap = '', comment] = COMMENT.exec(tree.text.slice(end)) ?? [];
  if (comment === undefined || !continuesText(withoutMarks(value.source), gap, withoutMarks(comment))) return;
  diagnostics.warning(
    `This ${key} is cut short at " #", which begins a YAML comment.`,
    source.locate(end + gap.length, comment.trimEnd().length),
    'Put the whole value in quotes. If a comment is meant, write two spaces before the "#" and one after it.',
  );
}

function continuesText(text: string, gap: string, comment: string): boolean {
  const endsWell = SENTENCE_END.test(text) || text.endsWith('}}');
  if (STORED_PROMPT.test(text) || isTypeText(text)) return false;
  const holdsTag = comment.includes('{{ … }}');
  // A tag behind "#word" has a warning of its own.
  if (/^#\S/.test(comment)) return !holdsTag;
  if (gap.length !== 1) return false;
  return holdsTag || !endsWell;
}
