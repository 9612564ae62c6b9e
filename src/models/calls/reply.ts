import { holdsNoAnswer } from '../answers/text.js';
import type { Received } from '../dialects/dialect.js';
import type { ModelRequest, Reply, Usage } from '../types.js';
import { addUsage } from '../usage.js';
import { hidesBreaks } from './streaming.js';

/** The usage is that of the call's earlier attempts, since a blank answer is asked for again but is still billed. */
type KnownBefore = Pick<Reply, 'vendor' | 'model' | 'reshaped'> & { usage?: Usage };

export function replyOf(
  answer: Received,
  request: ModelRequest,
  { vendor, model, reshaped, usage }: KnownBefore,
): Reply {
  const mayCall = answer.finish === 'complete' && request.tools !== undefined;
  const toolCalls = mayCall && answer.toolCalls?.length ? answer.toolCalls : undefined;
  const isFinal = answer.finish === 'complete' && !toolCalls;
  // Half of a JSON value shows by itself.
  const mayBeBrokenOff = isFinal && request.format.kind === 'text' && hidesBreaks(answer);
  return {
    text: answer.text.toWellFormed(),
    finish: isFinal && holdsNoAnswer(answer) ? 'empty' : answer.finish,
    vendor,
    model,
    usage: addUsage(usage, answer.usage),
    ...(answer.unknownFinish && { unknownFinish: answer.unknownFinish }),
    ...(mayBeBrokenOff && { mayBeBrokenOff }),
    ...(reshaped && { reshaped }),
    ...(toolCalls && { toolCalls }),
    ...(toolCalls && answer.echo !== undefined && { echo: { vendor, value: answer.echo } }),
  };
}
