import { messageOf } from '../base/errors.js';
import { extended } from '../base/extended.js';
import { wasRefused } from './dialects/additions.js';
import type { WireAttachment, WireMessage, WireRequest } from './dialects/dialect.js';
import { SchemaDelivery } from './schema/delivery.js';
import {
  type Attachment,
  type AttemptRequest,
  type Message,
  ModelError,
  type ModelRequest,
  type ModelTarget,
} from './types.js';
import { findVendor, vendorNamed } from './vendors.js';

/** Says why this model cannot be sent a file of this type, if it is known that it cannot. */
export function refusedAttachment(target: ModelTarget, mediaType: string): string | undefined {
  const vendor = findVendor(target.vendor);
  if (!vendor || vendor.dialect.mediaTypes.includes(mediaType)) return undefined;
  return `${vendor.name} does not take ${mediaType} attachments, only ${vendor.dialect.mediaTypes.join(', ')}.`;
}

/**
 * Prepares a request for a dialect, by delivering it as planned and reading its attachments. Throws a
 * `ModelError` of `record` scope for an attachment that cannot be sent.
 */
export async function wireRequest(
  target: Pick<ModelTarget, 'vendor' | 'model'>,
  request: ModelRequest,
  delivery: AttemptRequest['delivery'],
): Promise<WireRequest> {
  const { vendor, model } = target;
  const { format, refused } = delivery;
  const { messages: turns, caching } = instructed(request, delivery);
  const echoVendor = wasRefused(delivery, 'echo') ? undefined : vendor;
  return extended(request, {
    vendor,
    model,
    messages: await Promise.all(
      reminded(turns, delivery.reminder, request).map((turn) => wireMessage(target, turn, echoVendor)),
    ),
    format,
    caching: wasRefused(delivery, 'caching') ? undefined : caching,
    refused,
    addsSystemMessage: turns.length > request.messages.length,
  });
}

/** Only an echo that came from `echoVendor` is sent back. */
async function wireMessage(target: ModelTarget, turn: Message, echoVendor: string | undefined): Promise<WireMessage> {
  const { role, content, attachments, toolCalls, resultOf, echo } = turn;
  // Vendors refuse half a surrogate pair, which cutting text can leave behind.
  const message = { role, content: content.toWellFormed() };
  if (toolCalls) return { ...message, toolCalls, echo: echo?.vendor === echoVendor ? echo : undefined };
  if (resultOf) return { ...message, resultOf };
  if (!attachments?.length) return message;
  return { ...message, attachments: await Promise.all(attachments.map((file) => wireAttachment(target, file))) };
}

async function wireAttachment(target: ModelTarget, attachment: Attachment): Promise<WireAttachment> {
  const { filename, mediaType } = attachment;
  const refusal = refusedAttachment(target, mediaType);
  if (refusal !== undefined) {
    const hint = 'Convert the file, or use a vendor that takes it.';
    throw new ModelError(`"${filename}" cannot be attached: ${refusal}`, 'record', hint);
  }
  try {
    return { filename: filename.toWellFormed(), mediaType, base64: (await attachment.read()).toString('base64') };
  } catch (error) {
    throw new ModelError(`"${filename}" could not be read to attach it: ${messageOf(error)}`, 'record');
  }
}

/** Returns the messages as this model is first sent them, including the schema if that goes in the prompt. */
export function messagesFor({ vendor: name, model }: ModelTarget, request: ModelRequest): Message[] {
  const vendor = vendorNamed(name);
  if (vendor.baseUrl === undefined) return request.messages;
  return instructed(request, new SchemaDelivery(vendor, model).plan(request)).messages;
}

function reminded(messages: Message[], reminder: string | undefined, { endsInList }: ModelRequest): Message[] {
  if (reminder === undefined) return messages;
  const turn = messages.findLast(({ role }) => role === 'user');
  const content = (endsInList ? [reminder, turn?.content] : [turn?.content, reminder]).join('\n\n');
  return messages.map((each) => (each === turn ? { ...each, content } : each));
}

/** Adds the instruction to the user's system message, or as one, or else before the first thing that the user says. */
function instructed(
  { messages, caching }: ModelRequest,
  delivery: AttemptRequest['delivery'],
): Pick<ModelRequest, 'messages' | 'caching'> {
  const { instruction } = delivery;
  const [first, ...rest] = messages;
  if (instruction === undefined || first === undefined) return { messages, caching };
  if (first.role === 'system') {
    return { messages: [{ ...first, content: `${first.content}\n\n${instruction}` }, ...rest], caching };
  }
  if (!wasRefused(delivery, 'system')) {
    return { messages: [{ role: 'system', content: instruction }, ...messages], caching };
  }
  const start = `${instruction}\n\n`;
  const turn = messages.find(({ role }) => role === 'user');
  const lengthening = turn === messages.at(-1) ? start.length : 0;
  return {
    messages: messages.map((each) => (each === turn ? { ...each, content: start + each.content } : each)),
    caching: caching && { sharedCharacters: caching.sharedCharacters + lengthening },
  };
}
