import { identityOf, standInText } from '../../actions/ask/stand-in-values.js';
import { kindNamed } from '../../actions/kinds.js';
import { fieldOf } from '../../base/paths.js';
import type { Output, Result, Step } from '../../engine/step.js';
import type { Action, Plan } from '../../workflow/plan.js';
import type { Experience } from './experience.js';
import {
  fieldsNamedOf,
  type Shape,
  shapeOfSchema,
  shapeOfValue,
  standInFor,
  TOKENS_OF_FREE_TEXT,
  withPath,
} from './shapes.js';

/** Guesses what the calls of one action will give, so that the walk can go on past them. */
export class StandIns {
  private readonly shape: Shape;
  /** Carries over the fraction of a record that the ratio calls for and no call has been given yet. */
  private owed = 0.5;

  constructor(
    private readonly action: Action,
    plan: Plan,
    private readonly experience: Experience,
  ) {
    const { models, schema, outputField } = action;
    const { typical = kindNamed(action.kind).typicalContent?.(action) } = experience;
    const cap = models[0]?.maxTokens ?? Number.POSITIVE_INFINITY;
    const freeText = Math.min(cap, TOKENS_OF_FREE_TEXT);
    const answer = schema ? shapeOfSchema(schema.json) : freeText;
    const record = Array.isArray(answer) ? (answer[0] as Shape) : answer;
    const declared = outputField === undefined ? record : new Map([[outputField, freeText]]);
    const stored = typical === undefined ? undefined : shapeOfValue(typical);
    this.shape = fieldsNamedOf(action, plan).reduce(withPath, sizedLike(declared, stored, schema !== undefined));
  }

  /** Says whether a call may give more or fewer records than one. */
  get maySplit(): boolean {
    const { action } = this;
    return kindNamed(action.kind).maySplit?.(action) ?? action.outputField === undefined;
  }

  /** Says how many records the next call gives. Over many calls they come to the stored ratio. */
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
    const { schema, models, isReview } = action;
    const kind = kindNamed(action.kind);
    const identity = identityOf(key);
    // A record is taken to be approved as it is, at a time that is not known.
    const shape = isReview ? new Map([['timestamp', 1]]) : this.shapeFor(step);
    const contents = Array.from({ length: count }, (_, index) => standInFor(shape, `${identity}-${index}`));
    const metadata = models[0] && { model: models[0].target.model, usage: { total_tokens: standInText(1, identity) } };
    if (kind.outputsOf) {
      const answer = schema?.isArray ? contents : (contents[0] ?? null);
      return { kind: 'outputs', ...kind.outputsOf(action, answer, step), metadata };
    }

    const isSplit = schema?.isArray === true || this.experience.ratio !== undefined;
    // A grouping tool that gives several records mostly gives back some of its members.
    const members = isSplit && count > 1 ? step.members?.length : undefined;
    const outputs = contents.map(
      (content, index): Output => ({ content, members: members ? [index % members] : undefined }),
    );
    return { kind: 'outputs', outputs, isSplit, metadata };
  }

  /** Code that has never run is taken to hand on a field of its input at the size that it came with. */
  private shapeFor({ view }: Step): Shape {
    const { action, shape } = this;
    if (action.models.length > 0 || this.experience.typical !== undefined || !(shape instanceof Map)) return shape;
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
