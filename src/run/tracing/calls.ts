import type { Attributes } from '@opentelemetry/api';
import type { CallDetails } from '../../actions/ask/call-details.js';
import type { Tokens, WorkflowEvent } from '../../engine/events/types.js';
import type { Message } from '../../models/types.js';
import type { Store } from '../../store/store.js';
import type { Plan } from '../../workflow/plan.js';
import { capturesPrompts } from './settings.js';

/** The GenAI conventions have other names than agac for these vendors. */
const PROVIDERS: Record<string, string> = {
  azure: 'azure.ai.openai',
  bedrock: 'aws.bedrock',
  google: 'gcp.gemini',
  mistral: 'mistral_ai',
  xai: 'x_ai',
};
const FINISH_REASONS: Record<string, string> = { complete: 'stop', truncated: 'length', filtered: 'content_filter' };

interface CallData {
  vendor: string;
  model: string;
  record_id: string;
  seconds: number;
  finish?: string;
  run_mode?: string;
  tokens?: Tokens;
  cost?: number | null;
  answer_id?: number;
}

/** Describes one model call as a span. The ledger has how long the vendor took, and the texts without their secrets. */
export function callOf(
  event: WorkflowEvent,
  plan: Plan,
  store: Store,
): { name: string; milliseconds: number; attributes: Attributes } {
  const { vendor, model, record_id, seconds, finish, run_mode, tokens, cost, answer_id } =
    event.data as unknown as CallData;
  const answer = answer_id === undefined ? undefined : store.answers.byId(answer_id);
  const details: Partial<CallDetails> = JSON.parse(answer?.details ?? '{}');
  const models = plan.actions.find(({ name }) => name === event.action)?.models;
  const embeds = models?.find(({ target }) => target.model === model)?.target.embeds === true;
  const operation = embeds ? 'embeddings' : 'chat';
  const reason = details.toolCalls ? 'tool_call' : finish && (FINISH_REASONS[finish] ?? finish);
  const attributes: Attributes = {
    'gen_ai.operation.name': operation,
    'gen_ai.provider.name': PROVIDERS[vendor] ?? vendor,
    'gen_ai.request.model': model,
    'gen_ai.response.finish_reasons': reason ? [reason] : undefined,
    'gen_ai.usage.input_tokens': tokens?.prompt_tokens,
    'gen_ai.usage.output_tokens': tokens?.completion_tokens,
    'gen_ai.usage.cache_read.input_tokens': details.usage?.cacheReadTokens,
    'agac.record.id': record_id,
    'agac.run_mode': run_mode,
    'agac.cost_usd': cost ?? undefined,
  };
  if (answer && !embeds && capturesPrompts(plan.project.env)) {
    const asked: Message[] = JSON.parse(answer.request ?? '[]');
    const said = ({ role, content }: Message) => ({ role, parts: [{ type: 'text', content }] });
    attributes['gen_ai.input.messages'] = JSON.stringify(asked.map(said));
    attributes['gen_ai.output.messages'] = JSON.stringify([
      { ...said({ role: 'assistant', content: answer.response ?? '' }), finish_reason: reason },
    ]);
  }
  // A batch was sent before this run began.
  const milliseconds = run_mode === 'batch' ? 0 : (details.milliseconds ?? seconds * 1000);
  return { name: `${operation} ${model}`, milliseconds, attributes };
}
