import { outputsOf } from '../../actions/llm/judge.js';
import { contentOf, subjectOf } from '../../actions/review.js';
import type { Json } from '../../base/json.js';
import { fieldOf } from '../../base/paths.js';
import type { Output, Result, Step } from '../../engine/step.js';
import type { Action, Plan } from '../../workflow/plan.js';
import type { Experience } from './experience.js';
import type { OutputBasis } from './report.js';
import {
  fieldsNamedOf,
  type Shape,
  shapeOfSchema,
  shapeOfValue,
  standInFor,
  TOKENS_OF_FREE_TEXT,
  tokensOfShape,
  withPath,
} from './shapes.js';
import { unknown } from './unknown.js';

const IDENTITY_DIGITS = 16;

/** Guesses what the calls of one action will give, so that the walk can go on past them. */
export class StandIns {
  /** Of one answer. Absent for code. */
  readonly output: { tokens: number; basis: OutputBasis } | undefined;
  private readonly shape: Shape;
  /** The part of a record that the ratio has promised and no call has been given yet. */
  private owed = 0.5;

  constructor(
    private readonly action: Action,
    plan: Plan,
    private readonly experience: Experience,
  ) {
    const { work, schema, outputField } = action;
    const { typical, outputTokens } = experience;
    const cap = (work.kind === 'llm' && work.maxTokens) || Number.POSITIVE_INFINITY;
    const freeText = Math.min(cap, TOKENS_OF_FREE_TEXT);
    const answer = schema ? shapeOfSchema(schema.json) : freeText;
    const record = Array.isArray(answer) ? (answer[0] as Shape) : answer;
    const declared = outputField === undefined ? record : new Map([[outputField, freeText]]);
    const stored = typical === undefined ? undefined : shapeOfValue(typical);
    this.shape = fieldsNamedOf(action, plan).reduce(withPath, sizedLike(declared, stored, schema !== undefined));

    if (work.kind !== 'llm') return;
    const tokens = outputTokens ?? (schema ? tokensOfShape(answer) : TOKENS_OF_FREE_TEXT);
    const guessedFrom = schema ? 'schema' : 'default';
    const basis = outputTokens === undefined ? guessedFrom : 'stored answers';
    this.output = tokens > cap ? { tokens: cap, basis: 'max_tokens' } : { tokens, basis };
  }

  /** Whether a call may give more or fewer records than one. */
  get maySplit(): boolean {
    const { work, schema, outputField } = this.action;
    if (work.kind === 'hitl') return false;
    return work.kind === 'llm' ? schema?.isArray === true : outputField === undefined;
  }

  /** How many records the next call gives. Over many calls they come to the stored ratio. */
  nextCount({ members }: Step): number {
    const { ratio } = this.experience;
    if (ratio === undefined || !this.maySplit) return 1;
    this.owed += ratio * (members?.length ?? 1);
    const count = Math.floor(this.owed);
    this.owed -= count;
    return count;
  }

  /** Steps with the same `key` get the same result, as they would from one call. */
  resultFor(step: Step, key: string, count: number): Result {
    const { action } = this;
    const { work, schema } = action;
    const identity = key.slice(0, IDENTITY_DIGITS);
    if (work.kind === 'hitl') {
      const approval = { status: 'approved', comment: '', edits: {}, decidedAt: unknown(1, identity) } as const;
      return {
        kind: 'outputs',
        outputs: [{ content: contentOf(subjectOf(action, step.view), approval) }],
        isSplit: false,
      };
    }
    const shape = this.shapeFor(step);
    const contents = Array.from({ length: count }, (_, index) => standInFor(shape, `${identity}-${index}`));
    if (work.kind === 'llm') {
      const answer = schema?.isArray ? contents : (contents[0] as Json);
      const metadata = { model: work.target.model, usage: { total_tokens: unknown(1, identity) } };
      return { kind: 'outputs', ...outputsOf(action, answer, schema, step.view), metadata };
    }
    const isSplit = schema?.isArray === true || this.experience.ratio !== undefined;
    // A grouping tool that gives several records mostly gives back some of its members.
    const members = isSplit && count > 1 ? step.members?.length : undefined;
    const outputs = contents.map(
      (content, index): Output => ({ content, members: members ? [index % members] : undefined }),
    );
    return { kind: 'outputs', outputs, isSplit };
  }

  /** Code that has never run is taken to hand on a field of its input at the size that it came with. */
  private shapeFor({ view }: Step): Shape {
    const { action, shape } = this;
    if (action.work.kind === 'llm' || this.experience.typical !== undefined || !(shape instanceof Map)) return shape;
    const inputs = action.scope.namespaces.map((name) => view.visible(name));
    const fields = [...shape].map(([name, field]): [string, Shape] => {
      const namesake = inputs.map((input) => fieldOf(input, name)).findLast((value) => typeof value === 'string');
      return [name, namesake !== undefined && typeof field === 'number' ? shapeOfValue(namesake) : field];
    });
    return new Map(fields);
  }
}

/** The stored record gives the sizes. The schema, which may have changed since, gives the fields. */
function sizedLike(declared: Shape, stored: Shape | undefined, hasSchema: boolean): Shape {
  if (stored === undefined) return declared;
  if (!(declared instanceof Map)) return hasSchema && stored instanceof Map ? declared : stored;
  if (!(stored instanceof Map)) return declared;
  return new Map([...declared].map(([name, field]) => [name, stored.get(name) ?? field]));
}
