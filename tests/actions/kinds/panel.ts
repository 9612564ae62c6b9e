// A kind of action that the product does not have. It knows nothing of keys, prices, estimates, budgets, batches,
// workers, crashes or lineage.

import type { ActionKind } from '../../../src/actions/kind.js';
import { compileFurtherModel, compileModel } from '../../../src/workflow/action/model.js';
import { changesNoRecord, perRecord, section, text } from '../../../src/workflow/config/forms.js';
import { modelKeys } from '../../../src/workflow/config/keys.js';

const PANELISTS = 25;

const keys = {
  ...modelKeys,
  question: perRecord('text', text),
  checker: text,
  style: section({ separator: text, note: changesNoRecord(text) }).partial(),
};

/** Has one model give 25 opinions, and a second model check each. */
export const panelKind: ActionKind = {
  name: 'panel',
  keys,
  async compile(compiler) {
    const { question, checker, style } = compiler.settings.values;
    const model = await compileModel(compiler);
    const second = model && compileFurtherModel(compiler, model, { value: checker, path: ['checker'] });
    const template = compiler.template(question, 'question');
    return second && template && { model, second, question: template, separator: style?.separator ?? ' ' };
  },
  signature: () => undefined,
  models: ({ model, second }) => [model, second],
  describe: ({ question }) => ({ runs: 'a panel', prompts: [question] }),
  runner:
    ({ work }) =>
    async (_step, { scope, askAll }) => {
      const asking = (content: string) => ({ messages: [{ role: 'user', content }] });
      const question = work.question.render(scope);
      const opinions = await askAll(
        work.model,
        Array.from({ length: PANELISTS }, (_, n) => asking(`Opinion ${n}: ${question}`)),
      );
      if (!Array.isArray(opinions)) return opinions;
      const checks = await askAll(
        work.second,
        opinions.map(({ reply }) => asking(`Check: ${reply.text}`)),
      );
      if (!Array.isArray(checks)) return checks;
      const verdicts = checks.map(({ reply }) => reply.text).join(work.separator);
      return { kind: 'outputs', outputs: [{ content: { verdicts } }], isSplit: false };
    },
};
