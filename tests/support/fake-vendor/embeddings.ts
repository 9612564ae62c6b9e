import type { Loose } from './types.js';

/** A text's vector says which of these it mentions, so that texts can be alike with no word in common. */
const TOPICS = [/refund|money|charged/i, /crash|freez|hang/i, /password|login/i];

const APIS = [
  {
    path: /\/embeddings$/,
    textIn: (body) => body.model && body.input,
    reply: (embedding) => ({ data: [{ embedding }], usage: { prompt_tokens: 1000 } }),
  },
  {
    path: /:embedContent$/,
    textIn: (body) => body.content.parts[0].text,
    reply: (values) => ({ embedding: { values } }),
  },
  {
    path: /^\/v2\/embed$/,
    textIn: (body) => body.input_type && body.embedding_types && body.texts[0],
    reply: (vector) => ({ embeddings: { float: [vector] } }),
  },
  { path: /^\/api\/embed$/, textIn: (body) => body.model && body.input, reply: (vector) => ({ embeddings: [vector] }) },
];

/** Undefined for a path that is not one for embeddings. */
export function embeddingApiAt(pathname: string) {
  const api = APIS.find(({ path }) => path.test(pathname));
  if (api === undefined) return undefined;
  return (body: Loose) => {
    const text = api.textIn(body);
    if (!text) throw new Error('a field is missing');
    return { text, reply: api.reply(TOPICS.map((topic) => Number(topic.test(text)))) };
  };
}
