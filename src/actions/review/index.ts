import * as z from 'zod';
import type { Json, JsonObject } from '../../base/json.js';
import { isJsonObject } from '../../base/json.js';
import { omit } from '../../base/paths.js';
import type { Step, StepOutputs } from '../../engine/step.js';
import type { ActionCompiler } from '../../workflow/action/compiler.js';
import { compileOutputSchema } from '../../workflow/action/schema.js';
import type { ConfigOf } from '../../workflow/config/forms.js';
import { changesNoRecord, flag, section, text } from '../../workflow/config/forms.js';
import { DECISION_FIELDS } from '../../workflow/plan.js';
import type { ActionKind } from '../kind.js';
import { problemsWithEdits } from './edits.js';
import { contentOf, reviewRunner, subjectOf } from './runner.js';
import type { ReviewAction, ReviewWork } from './work.js';

const STATUSES = ['approved', 'rejected', 'timeout'];

const keys = {
  hitl: section({
    instructions: changesNoRecord(text.describe('What the reviewer is asked to check.')),
    port: changesNoRecord(z.int().min(0).max(65_535).describe('Of the review page.')),
    timeout: z
      .number()
      .positive()
      .describe('Seconds after which a record that nobody has decided goes on as `timeout`.'),
    require_comment_on_reject: changesNoRecord(flag),
  })
    .partial()
    .describe('How a person reviews each record.'),
};

/** Has a person approve, reject or correct each record. */
export const reviewKind: ActionKind<ReviewWork, typeof keys> = {
  name: 'hitl',
  keys,
  identifyingKey: 'hitl',
  isReview: true,
  compileOutput: async () => ({}),
  compile: compileReview,
  signature: ({ timeoutSeconds, editSchema }) => [timeoutSeconds, editSchema?.json],
  signedKeys: ['kind', 'hitl.timeout'],
  models: () => [],
  describe: ({ instructions, port, timeoutSeconds, requiresComment, editSchema }) => ({
    runs: 'a person',
    settings: { hitl: { instructions, port, timeout: timeoutSeconds, require_comment_on_reject: requiresComment } },
    schema: editSchema,
  }),
  runner: reviewRunner,
  outputsOf: approvedWith,
  maySplit: () => false,

  checkMock(_action, answer) {
    if (!isJsonObject(answer)) return ['it must be a map, such as { hitl_status: rejected }'];
    const isKnown = STATUSES.includes(String(answer.hitl_status ?? 'approved'));
    return isKnown ? [] : ['hitl_status must be approved, rejected or timeout'];
  },

  mock(action, answer, step, plan) {
    const corrections = omit(
      answer,
      DECISION_FIELDS.map((name) => [name]),
    ) as JsonObject;
    const [problem] = problemsWithEdits(plan, action, subjectOf(action, step.view), corrections);
    if (problem) return { kind: 'failed', reason: `Its mock is no decision: ${problem}` };
    return { kind: 'outputs', ...approvedWith(action, answer, step) };
  },
};

async function compileReview(compiler: ActionCompiler<ConfigOf<typeof keys>>): Promise<ReviewWork> {
  const { settings, compilation } = compiler;
  compiler.refuse(['reduce_key'], 'on a hitl action, which is always per record', 'Group in an action before it.');
  compiler.refuse(['timeout'], 'on a hitl action', 'Write it inside "hitl".');
  compiler.refuse(['output_field', 'cache', 'concurrency'], 'on a hitl action', 'Remove it.');
  const { schema, schemaChoice } = settings.isOwn('schema') ? await compileOutputSchema(compiler) : {};
  if (schemaChoice) {
    const message = 'A tool cannot choose the schema of a hitl action, since no tool runs while a person edits.';
    compilation.diagnostics.error(message, settings.locate('schema'), 'Name one schema.');
  }
  const { instructions, port, timeout, require_comment_on_reject } = settings.values.hitl ?? {};
  return {
    instructions: instructions && compilation.secrets.redactSetting(instructions),
    port,
    timeoutSeconds: timeout,
    requiresComment: require_comment_on_reject ?? false,
    editSchema: schema,
  };
}

/** The record is approved, and the answer's fields take the place of its own and of the decision's. */
function approvedWith(action: ReviewAction, answer: Json, { view }: Step): StepOutputs {
  const edits = isJsonObject(answer) ? answer : {};
  const approval = { status: 'approved', comment: '', decidedAt: new Date(0).toISOString(), edits } as const;
  return { outputs: [{ content: contentOf(subjectOf(action, view), approval) }], isSplit: false };
}
