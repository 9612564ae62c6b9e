import type { Counts, Disposition } from '../../store/rows.js';
import type { Violation } from '../../workflow/contracts/types.js';

export type Level = 'DEBUG' | 'INFO' | 'WARNING' | 'ERROR';

export interface ReadActivity {
  file: string;
  /** Says what the reader is at, as in `OCR, page 3 of 12`. */
  activity: string;
}

export interface Tokens {
  prompt_tokens: number;
  completion_tokens: number;
  total_tokens: number;
}

/** Says which record an event is about: the id of the step's input, and where its source lies. */
export interface About {
  action: string;
  record_id: string;
  file: string;
  place: string;
}

interface AboutBatch {
  action: string;
  batch_id: string;
  request_count: number;
}

interface ActionEnd {
  action: string;
  /** The index counts from 1. */
  agent_index: number;
  agent_count: number;
  kind: string;
  /** The main model as `vendor:name`, if the action asks one. */
  model?: string;
  status: string;
  execution_time: number;
  record_count: number;
  failed_count: number;
  waiting_count: number;
  calls_reused: number;
  tokens: Tokens;
}

interface WorkflowEnd {
  status: string;
  elapsed_time: number;
  agent_count: number;
  tokens: Tokens;
}

/** All that can happen in a run. The fields other than `type`, `action` and `error` become the event's `data`. */
export type RunEvent =
  | { type: 'WorkflowStartEvent'; workflow: string; agent_count: number; execution_mode: string }
  | ({ type: 'WorkflowCompleteEvent' } & WorkflowEnd)
  | ({ type: 'WorkflowFailedEvent'; error: string } & WorkflowEnd)
  | { type: 'ActionStartEvent'; action: string; agent_index: number; agent_count: number }
  | ({ type: 'ActionCompleteEvent' } & ActionEnd)
  | ({ type: 'ActionSkipEvent' } & ActionEnd)
  | ({ type: 'ActionFailedEvent'; error: string } & ActionEnd)
  /** Some of the action's records wait for a batch, a review or the budget. */
  | ({ type: 'ActionWaitEvent' } & ActionEnd)
  | ({ type: 'BatchSubmissionEvent'; bytes: number } & AboutBatch)
  | ({ type: 'BatchStatusEvent'; status: string; done: number | null } & AboutBatch)
  | ({ type: 'BatchCompleteEvent'; status: string; answered: number } & AboutBatch)
  | ({ type: 'BatchFailedEvent'; status: string; error: string } & AboutBatch)
  | ({ type: 'ReadProgressEvent' } & ReadActivity)
  | { type: 'ProgressEvent'; action: string; current: number; share: number }
  | {
      type: 'RecordCompleteEvent';
      action: string;
      record_id: string;
      disposition: Disposition;
      is_waiting: boolean;
      record_count: number;
      /** The event is about one item of the record's answer. */
      is_item?: true;
    }
  | ({ type: 'RecordFailedEvent'; error: string; hint?: string } & About)
  /** Every member of a group had failed, and one record stands for it. */
  | { type: 'GroupFailedEvent'; action: string; file: string }
  | ({ type: 'RecordWarningEvent'; warning: string } & About)
  | ({ type: 'TemplateRenderEvent'; characters: number } & About)
  | ({ type: 'PromptDebugEvent'; request: string } & About)
  | ({
      type: 'LLMCallEvent';
      vendor: string;
      model: string;
      finish: string;
      run_mode: 'online' | 'batch';
      tokens: Tokens;
      cost: number | null;
      seconds: number;
      /** The id of the answer's row in the ledger. */
      answer_id?: number;
    } & About)
  | ({ type: 'LLMErrorEvent'; vendor: string; model: string; error: string; seconds: number } & About)
  | ({ type: 'ToolCallEvent' } & About)
  | ({ type: 'ReviewDecisionEvent'; status: string } & About)
  | ({ type: 'ContractViolationEvent' } & Violation & About)
  /** A model has called a tool. */
  | ({ type: 'ToolUseEvent'; tool: string; is_error: boolean; seconds: number } & About)
  | ({ type: 'ValidationPassEvent' } & About)
  | ({ type: 'ValidationFailEvent'; error: string; is_final: boolean } & About)
  | ({ type: 'GuardPassEvent' } & About)
  | ({ type: 'GuardFailEvent' } & About)
  | { type: 'GuardEvaluationEvent'; action: string; condition: string; filtered: number; skipped: number }
  | ({ type: 'CacheHitEvent' } & About)
  | ({ type: 'CacheMissEvent' } & About)
  | { type: 'CacheSummaryEvent'; action: string; hits: number; misses: number }
  | ({
      type: 'RecoveryAttemptEvent';
      method: 'retry' | 'reprompt' | 'fallback';
      attempt: number;
      reason: string;
    } & About)
  | ({ type: 'RecoverySuccessEvent' } & About)
  /** A model has stopped answering. Its calls go to `fallback`, or else wait for up to `wait_minutes`. */
  | { type: 'OutageStartEvent'; action: string; model: string; reason: string; fallback?: string; wait_minutes: number }
  | { type: 'OutageEndEvent'; action: string; model: string; seconds: number }
  | { type: 'ProbeAnsweredEvent'; action: string; model: string; tokens: Tokens; cost: number | null }
  | { type: 'FileSkipEvent'; action: string; file: string; counts: Counts }
  | { type: 'FileWriteStartedEvent'; action: string; file: string }
  | { type: 'FileWriteCompleteEvent'; action: string; folder: string; file_count: number }
  | { type: 'SinkDeliveryEvent'; action: string; sink: string; delivered: number }
  | { type: 'SinkFailedEvent'; action: string; sink: string; waiting: number; error: string }
  | { type: 'SinkLogEvent'; action: string; sink: string; text: string }
  /** Reports what a run on workers is waiting for, or has been told by them. */
  | { type: 'QueueEvent'; news: string; is_waiting: boolean }
  /** The user should know of this, so the summary repeats it. */
  | { type: 'NoticeEvent'; notice: string; file?: string; place?: string }
  | { type: 'StackTraceEvent'; stack: string }
  | ({ type: 'LogEvent'; text: string } & About);

export type Emit = (event: RunEvent) => void;

/** An event as it is logged, and as a program's `onEvent` gets it. */
export interface WorkflowEvent {
  event_id: string;
  timestamp: string;
  /** The type is a name such as `LLMCallEvent`. */
  type: string;
  /** The type in snake case, such as `llm_call`. */
  event_type: string;
  category: string;
  level: Level;
  message: string;
  action: string | null;
  error?: string;
  meta: { invocation_id: string; workflow_name: string; correlation_id: string };
  data: Record<string, unknown>;
}
