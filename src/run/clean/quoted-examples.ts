import type { CallDetails } from '../../actions/ask/call-details.js';
import { textOfExample, withExamples, withoutExamples } from '../../actions/llm/memory/showing.js';
import { parseJson, stringifyJson } from '../../base/json.js';
import type { Message } from '../../models/types.js';
import { ERASED } from '../../store/erasing/traces.js';
import type { UsedAnswers } from '../../store/erasing/used-answers.js';

const ERASED_EXAMPLE = textOfExample({ input: ERASED, output: ERASED });
const BEFORE_EXAMPLE = /(?=\n\nExample input: )/;

/** Blanks the examples that have gone in the requests that stay. Examples are in no fingerprint, so nothing is asked again. */
export function eraseQuotedExamples(used: UsedAnswers, isKept: (exampleId: number) => boolean): void {
  for (const { id, details, request } of used.callsWith('examples')) {
    const kept = ((JSON.parse(details) as CallDetails).examples ?? []).map(isKept);
    if (kept.every(Boolean)) continue;
    const messages = parseJson(request) as unknown as Message[];
    used.setRequest(id, stringifyJson(messages.map((message) => withOnly(kept, message))));
  }
}

function withOnly(kept: readonly boolean[], message: Message): Message {
  const [bare] = withoutExamples([message]) as [Message];
  if (bare.content === message.content) return message;
  const [, ...texts] = message.content.slice(bare.content.length).split(BEFORE_EXAMPLE);
  // An example's own text may look like the start of another, and then none can be told apart.
  const areClear = texts.length === kept.length;
  const shown = kept.map((isKept, index) => (isKept && areClear ? (texts[index] as string) : ERASED_EXAMPLE));
  return withExamples([bare], shown)[0] as Message;
}
