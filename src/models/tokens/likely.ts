import { PDF } from '../dialects/media.js';
import type { Attachment, ModelRequest, ModelTarget } from '../types.js';
import { canonicalVendor } from '../vendors.js';
import { schemaTextOf } from './schema-text.js';

const PER_MESSAGE = 4;
const SAMPLES = 4;
const SAMPLE_LENGTH = 256;
/** Text that spells a special token is only text. */
const AS_PLAIN_TEXT = { disallowedSpecial: new Set<string>() };
const BYTES_PER_PAGE = 50_000;

/** Estimates with OpenAI's tokenizer whatever the vendor. A long text is judged by samples from all along it. */
export async function likelyInputTokens(target: ModelTarget, request: ModelRequest): Promise<number> {
  const { countTokens } = await import('gpt-tokenizer/encoding/o200k_base');

  function tokensIn(text: string): number {
    if (text.length <= SAMPLES * SAMPLE_LENGTH) return countTokens(text, AS_PLAIN_TEXT);
    const stride = text.length / SAMPLES;
    let sampled = 0;
    for (let sample = 0; sample < SAMPLES; sample++) {
      const start = Math.floor((sample + 0.5) * stride - SAMPLE_LENGTH / 2);
      // Cutting a sample out splits a word, which makes one token more.
      sampled += countTokens(text.slice(start, start + SAMPLE_LENGTH), AS_PLAIN_TEXT) - 1;
    }
    return (sampled * stride) / SAMPLE_LENGTH;
  }

  let tokens = tokensIn(schemaTextOf(target, request.format).planned);
  for (const { content, attachments = [] } of request.messages) {
    tokens += PER_MESSAGE + tokensIn(content);
    for (const attachment of attachments) tokens += picturesIn(attachment) * likelyPerPicture(target);
  }
  return Math.round(tokens);
}

function picturesIn({ mediaType, size, pages }: Attachment): number {
  return mediaType === PDF ? (pages ?? Math.ceil(size / BYTES_PER_PAGE)) : 1;
}

function likelyPerPicture({ vendor, model }: ModelTarget): number {
  if (model.includes('4o-mini')) return 25_000;
  return canonicalVendor(vendor) === 'google' ? 600 : 1500;
}
