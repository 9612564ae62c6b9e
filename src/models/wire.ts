import { messageOf } from '../base/errors.js';
import { extended } from '../base/extended.js';
import type { WireAttachment, WireMessage, WireRequest } from './dialects/dialect.js';
import { SchemaDelivery } from './schema/delivery.js';
import {
  type Attachment,
  type Message,
  ModelError,
  type ModelRequest,
  type ModelTarget,
  type WireFormat,
} from './types.js';
import { findVendor, vendorNamed } from './vendors.js';

/** Says why this model cannot be sent a file of this type, if it is known that it cannot. */
export function refusedAttachment(target: ModelTarget, mediaType: string): string | undefined {
  const vendor = findVendor(target.vendor);
  if (!vendor || vendor.dialect.mediaTypes.includes(mediaType)) return undefined;
  return `${vendor.name} does not take ${mediaType} attachments, only ${vendor.dialect.mediaTypes.join(', ')}.`;
}

/**
 * Prepares a request for a dialect, by delivering its schema as planned and reading its attachments. Throws a
 * `ModelError` of `record` scope for an attachment that cannot be sent.
 */
export async function wireRequest(
  target: Pick<ModelTarget, 'vendor' | 'model'>,
  request: ModelRequest,
  { format, instruction }: { format: WireFormat; instruction?: string },
): Promise<WireRequest> {
  const messages = await Promise.all(
    withInstruction(request.messages, instruction).map((message) => wireMessage(target, message)),
  );
  return extended(request, { vendor: target.vendor, model: target.model, messages, format });
}

async function wireMessage(target: ModelTarget, turn: Message): Promise<WireMessage> {
  const { role, content, attachments, toolCalls, resultOf, echo } = turn;
  // Vendors refuse half a surrogate pair, which cutting text can leave behind.
  const message = { role, content: content.toWellFormed() };
  if (toolCalls) return { ...message, toolCalls, echo: echo?.vendor === target.vendor ? echo : undefined };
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
export function messagesFor(
  { vendor: name, model }: ModelTarget,
  { messages, format }: ModelRequest,
  hasTools: boolean,
): Message[] {
  const vendor = vendorNamed(name);
  if (vendor.baseUrl === undefined) return messages;
  return withInstruction(messages, new SchemaDelivery(vendor, model).plan(format, hasTools).instruction);
}

function withInstruction(messages: Message[], instruction: string | undefined): Message[] {
  if (instruction === undefined) return messages;
  const [first, ...rest] = messages;
  if (first?.role === 'system') return [{ ...first, content: `${first.content}\n\n${instruction}` }, ...rest];
  return [{ role: 'system', content: instruction }, ...messages];
}
