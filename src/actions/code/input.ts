import { digestOf } from '../../base/digest.js';
import { type JsonObject, stringifyJson } from '../../base/json.js';
import { type FieldPath, pick } from '../../base/paths.js';
import type { RecordView } from '../../engine/step.js';
import type { ToolInput } from '../../tools/types.js';
import type { ContextScope } from '../../workflow/plan.js';
import { namespacesOf, pathsIn } from '../context.js';

/** Makes the inputs of one action's tool or script. */
export class ToolInputs {
  readonly seed: JsonObject;
  readonly seedDigest: string;

  /** With no `paths`, an input holds all that the action can see. */
  constructor(
    private readonly scope: ContextScope,
    private readonly paths?: readonly FieldPath[],
  ) {
    this.seed = paths === undefined ? scope.seed : (pick(scope.seed, pathsIn('seed', paths)) as JsonObject);
    this.seedDigest = digestOf(this.seed);
  }

  namespacesOf(view: RecordView): JsonObject {
    return namespacesOf(this.scope, view, this.paths);
  }

  of(view: RecordView): ToolInput {
    return { namespaces: stringifyJson(this.namespacesOf(view)), seed: this.seed };
  }
}
