import { isJsonObject, type JsonObject, setField } from '../../base/json.js';
import { omit } from '../../base/paths.js';
import type { RecordView, Step } from '../../engine/step.js';
import type { Decision, Subject } from '../../store/reviews.js';
import { type Action, DECISION_FIELDS } from '../../workflow/plan.js';
import { fingerprintOf } from '../ask/fingerprint.js';
import { namespacesOf, withRenamedKeys } from '../context.js';
import type { Resources, StepRunner } from '../kind.js';
import { listProblems } from '../problems.js';
import { problemsWithEdits } from './edits.js';
import { lessonsOf } from './lessons.js';
import type { ReviewAction } from './work.js';

const AWAITING_REVIEW = { kind: 'pending', reason: 'waiting for review' } as const;

export function reviewRunner(action: ReviewAction, { plan, reviews, namings, emit }: Resources): StepRunner {
  const { work } = action;
  return async (step, { key, rehearsal }) => {
    const { about, view } = step;
    const subject = subjectOf(action, view);
    const fingerprint = fingerprintOf({ action: action.name, key, work: subject });

    const where = { recordId: about.record_id, file: about.file, place: about.place, position: positionOf(step) };
    const question = { id: withDashes(fingerprint), action: action.name, ...where, ...subject };
    const formerIds = namings.map(({ name, namespaces }) => {
      const former = { ...subject, context: withRenamedKeys(subject.context, namespaces) };
      return withDashes(fingerprintOf({ action: name, key, work: former }));
    });
    const id = reviews.idOf(question, formerIds);
    const decision = reviews.decisionOn({ ...question, id }, work.timeoutSeconds);
    if (reviews.writes) reviews.store?.reviews.setLessons(id, lessonsOf(plan, step, subject));
    if (decision === undefined) {
      rehearsal?.onMiss?.(fingerprint);
      return AWAITING_REVIEW;
    }

    emit({ type: 'ReviewDecisionEvent', ...about, status: decision.status });
    const edited = Object.keys(decision.edits);
    const metadata: JsonObject = edited.length > 0 ? { review_id: id, edited_fields: edited } : { review_id: id };
    const problems = edited.length > 0 ? problemsWithEdits(plan, action, subject, decision.edits) : [];
    if (problems.length > 0) {
      const reason = `The reviewer's correction no longer fits the schema: ${listProblems(problems)}`;
      return { kind: 'failed', reason, hint: 'Correct it again in `agac review`, under Decided.', metadata };
    }
    return { kind: 'outputs', outputs: [{ content: contentOf(subject, decision) }], isSplit: false, metadata };
  };
}

/** The fields of the action's direct inputs are reviewed, and all else that it sees is shown beside them. */
export function subjectOf({ scope }: Action, view: RecordView): Subject {
  const namespaces = namespacesOf(scope, view, scope.observe);
  // When an earlier review was decided says nothing of the record.
  for (const [name, value] of Object.entries(namespaces)) {
    if (isJsonObject(value) && 'hitl_status' in value) namespaces[name] = omit(value, [['timestamp']]);
  }
  const subject: Subject = { fields: {}, makers: {}, context: { ...namespaces } };
  for (const [position, input] of view.directInputs().entries()) {
    const value = namespaces[input];
    const isOtherRecords = position > 0 && Array.isArray(value);
    if (value === undefined || value === null || isOtherRecords) continue;
    const fields = Object.entries(isJsonObject(value) ? value : { [input]: value });
    // What has no room among the reviewed fields, because its name is taken, is still shown.
    const isTaken = ([name]: [string, unknown]) =>
      DECISION_FIELDS.includes(name) || Object.hasOwn(subject.fields, name);
    const crowdedOut = fields.filter(isTaken);
    for (const [name, field] of fields.filter((entry) => !isTaken(entry))) {
      setField(subject.fields, name, field);
      setField(subject.makers, name, input);
    }
    if (crowdedOut.length > 0) subject.context[input] = Object.fromEntries(crowdedOut);
    else delete subject.context[input];
  }
  return subject;
}

export function contentOf({ fields }: Subject, { status, comment, decidedAt, edits }: Decision): JsonObject {
  return { hitl_status: status, user_comment: comment, timestamp: decidedAt, ...fields, ...edits };
}

/** A spreadsheet takes some runs of hex digits for numbers, and leaves a UUID alone. */
function withDashes(fingerprint: string): string {
  return fingerprint.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

function positionOf({ branch }: Step): string {
  if (branch === undefined) return '';
  const { filePosition, position, item } = branch.tree.row;
  return [filePosition, position, item].map((number) => String(number).padStart(16, '0')).join(' ') + branch.path;
}
