import type { FakeAttachment, FakeTurn, Loose } from './types.js';

/** A message whose content is a string, or a list of text and file parts. */
export function turnOf(role: string, content: Loose, fileIn: (part: Loose) => FakeAttachment): FakeTurn {
  const parts: Loose[] = typeof content === 'string' ? [{ text: content }] : content;
  const attachments = parts.filter((part) => part.text === undefined).map(fileIn);
  return { role, content: parts.map((part) => part.text ?? '').join(''), attachments };
}

export function chatTurns({ messages }: Loose): FakeTurn[] {
  return messages.map(({ role, content }) => turnOf(role, content, fileInDataUrl));
}

/** The first type of part that is neither text nor one of these. */
export function unknownPart({ messages }: Loose, types: string[]): string | undefined {
  const parts = messages.flatMap(({ content }) => (Array.isArray(content) ? content : []));
  return parts.find(({ type }) => type !== 'text' && !types.includes(type))?.type;
}

function fileInDataUrl(part: Loose): FakeAttachment {
  const url = part.image_url?.url ?? part.file?.file_data ?? part.document_url;
  const match = /^data:([^;]+);base64,(.*)$/.exec(url);
  if (!match) throw new Error('a file must be a base64 data URL');
  return { mediaType: match[1], base64: match[2] };
}
