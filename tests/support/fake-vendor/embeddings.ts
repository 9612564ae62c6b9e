import { STATUS_CODES } from 'node:http';
import type { Loose } from './types.js';

/** A text's vector says which of these it mentions, so that texts can be alike with no word in common. */
const TOPICS = [/refund|money|charged/i, /crash|freez|hang/i, /password|login/i, /\bcar\b|automobile/i];
const TOKENS_OF_EACH_CALL = 1000;

const OPENAI = {
  textsIn: (body) => body.model && [body.input].flat(),
  // The API gives each vector an index, and promises no order.
  reply: (vectors) => ({
    data: vectors.map((embedding, index) => ({ index, embedding })).reverse(),
    usage: { prompt_tokens: TOKENS_OF_EACH_CALL },
  }),
};

const APIS = [
  { ...OPENAI, path: /^\/mistral\/.*embeddings$/, mostTexts: 512, mostTokens: 16_384 },
  { ...OPENAI, path: /\/embeddings$/, mostTexts: 2048, mostTokens: 300_000 },
  {
    path: /:batchEmbedContents$/,
    mostTexts: 100,
    textsIn: (body) => body.requests.map(({ model, content }) => model?.startsWith('models/') && content.parts[0].text),
    reply: (vectors) => ({ embeddings: vectors.map((values) => ({ values })) }),
  },
  {
    path: /^\/v2\/embed$/,
    mostTexts: 96,
    textsIn: (body) => body.input_type && body.embedding_types && body.texts,
    reply: (float) => ({ embeddings: { float } }),
  },
  { path: /^\/api\/embed$/, textsIn: OPENAI.textsIn, reply: (embeddings) => ({ embeddings }) },
];

export interface FakeEmbeddings {
  /** The texts that embeddings were asked for. */
  embedded: string[];
  /** The same texts, call by call. */
  embeddingCalls: string[][];
  /** Gives the status with which a text, and so its whole call, is refused, if it is. */
  refusesEmbedding?(text: string, call: string[]): number | { status: number; message: string } | undefined;
  /** Changes the vectors of a reply. */
  garblesEmbeddings?(vectors: Loose[], texts: string[]): Loose[];
}

/** Undefined for a path that is not one for embeddings. */
export function embeddingApiAt(pathname: string) {
  const api: Loose = APIS.find(({ path }) => path.test(pathname));
  if (api === undefined) return undefined;
  return (body: Loose, vendor: FakeEmbeddings) => {
    const texts: string[] = api.textsIn(body);
    if (!texts?.length || !texts.every(Boolean)) throw new Error('a field is missing');
    vendor.embedded.push(...texts);
    vendor.embeddingCalls.push(texts);
    if (texts.length > api.mostTexts) return refusal(400, 'Too many inputs in request, split into more batches.');
    // Some scripts take a token for each byte.
    if (Buffer.byteLength(texts.join('')) > api.mostTokens) return refusal(400, 'Too many tokens in batch.');
    for (const text of texts) {
      const refused = vendor.refusesEmbedding?.(text, texts);
      if (refused) return typeof refused === 'number' ? refusal(refused) : refusal(refused.status, refused.message);
    }
    const vectors = texts.map((text) => TOPICS.map((topic) => Number(topic.test(text))));
    return { status: 200, body: api.reply(vendor.garblesEmbeddings?.(vectors, texts) ?? vectors) };
  };
}

function refusal(status: number, message = STATUS_CODES[status]) {
  return { status, body: { error: { message } } };
}
