import type { About } from '../engine/events/types.js';
import type { Step } from '../engine/step.js';
import type { Stop } from '../engine/stop.js';
import type { ModelRequest } from '../models/types.js';
import type { ToolHost } from '../tools/index.js';
import type { Source } from '../workflow/plan.js';
import type { Project } from '../workflow/project/project.js';
import type { BatchParts, BatchQueue } from './ask/batch-queue.js';
import type { Fingerprint, Ledger } from './ask/ledger.js';
import type { Breaker } from './breaker.js';
import type { Callable } from './llm/tool-use/callable.js';
import type { Workers } from './remote/jobs.js';
import type { ReviewSession } from './review/session.js';

/** What a run lends to its actions. */
export interface Services extends BatchParts {
  project: Project;
  sources: readonly Source[];
  ledger: Ledger;
  batches: BatchQueue;
  reviews: ReviewSession;
  /** Absent with `--keep-going`. */
  breaker?: Breaker;
  tools: ToolHost;
  /** By action, what its model may call. A rehearsal has none. */
  callables?: ReadonlyMap<string, readonly Callable[]>;
  /** Set where other processes carry out the misses. */
  workers?: Workers;
  stop: Stop;
  /** Aborts when the run is over. An interruption lets calls in flight finish, and so does not abort it. */
  closing: AbortSignal;
  /** Set for a walk that only looks: what is not in the ledger stays pending. */
  rehearsal?: {
    onRequest(step: Step, request: ModelRequest): void;
    /** Names the answer that a step is about to look for. */
    onLookUp?(about: About, fingerprint: Fingerprint): void;
  };
}

export const NOT_ASKED = { kind: 'pending', reason: 'it has not been run yet' } as const;
