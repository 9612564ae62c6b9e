import type * as z from 'zod';
import type { Diagnostics } from '../../base/diagnostic.js';
import { UsageError } from '../../base/errors.js';
import type { UnreadPath } from '../../sources/types.js';
import type { SourceKindDefinition } from '../../workflow/kinds.js';
import type { Plan, Source } from '../../workflow/plan.js';
import type { Input } from '../walk.js';

export interface Listed {
  inputs: Input[];
  /** The files that lie in an input folder and are not read. `listPlanInputs` says which source each is of. */
  unread: (UnreadPath & { source?: string })[];
}

/** A source that is merely empty throws this error, which a daemon does not treat as a mistake. */
export class NoInput extends UsageError {}

/** A kind of source: what the compiler needs of it, and how its records are read. */
export interface SourceKind<Own extends Source = Source, Keys extends z.ZodRawShape = z.ZodRawShape>
  extends SourceKindDefinition<Own, Keys> {
  /** Lists what there is to read, in order, and reads none of it. */
  list(source: Own, plan: Plan): Promise<Listed>;
  /** This is called if the source has no input. It throws, unless the run can go on with what `all` sources have. */
  requireInput(source: Own, plan: Plan, all: Listed): void;
  /** Reports what is wrong with the input as it is now, before a run. */
  check?(source: Own, diagnostics: Diagnostics): void;
}
