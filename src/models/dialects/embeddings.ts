import type { Json, JsonObject } from '../../base/json.js';
import { type FieldPath, fieldOf, valueAt } from '../../base/paths.js';
import { NoAnswer } from '../http/failures.js';
import { postJson } from '../http/post.js';
import { encodeVector, joinVectors } from '../vectors.js';
import type { Dialect } from './dialect.js';

const CHARACTERS_PER_TOKEN = 4;

/** The vendors' embedding calls differ only in these things. */
interface EmbeddingApi {
  request(model: string, texts: string[]): { path: string; body: JsonObject };
  /** Lists what should be the vectors, in the order of the texts. */
  vectorsIn(body: Json): Json | undefined;
  /** This is left out if the vendor's reply does not count tokens. */
  tokens?: FieldPath;
}

export function embeddingsBy(api: EmbeddingApi): Dialect['connectEmbeddings'] {
  return async (open) => {
    const channel = await open();
    let knownSize: number | undefined;
    return async ({ model, messages }, timeoutMs) => {
      const texts = messages.map(({ content }) => content);
      const request = api.request(model, texts);
      const { body, headers } = await postJson(channel, request.path, request.body, timeoutMs);
      const vectors = checkedVectors(api.vectorsIn(body as Json), texts.length, knownSize);
      knownSize = vectors[0]?.length;
      const counted = api.tokens && valueAt(body as Json, api.tokens);
      const inputTokens =
        typeof counted === 'number' ? counted : Math.ceil(texts.join('').length / CHARACTERS_PER_TOKEN);
      return {
        text: joinVectors(vectors.map(encodeVector)),
        finish: 'complete',
        usage: { inputTokens, outputTokens: 0 },
        headers,
      };
    };
  };
}

/** Some servers take a text and no list, and so can still be asked one text at a time. */
export function textOrList(texts: string[]): Json {
  return texts.length === 1 ? (texts[0] as string) : texts;
}

/** Reads entries of the form `{ index, embedding }`, which may come in any order. */
export function vectorsByIndex(entries: Json | undefined): Json | undefined {
  if (!Array.isArray(entries)) return undefined;
  const byIndex = new Map(entries.map((entry, position) => [fieldOf(entry, 'index') ?? position, entry]));
  return entries.map((_, index) => {
    if (!byIndex.has(index)) throw new NoAnswer('embeddings that are wrongly numbered');
    return fieldOf(byIndex.get(index), 'embedding') ?? null;
  });
}

/** A reply is taken whole or not at all, since one fault in it leaves open which vector is whose. */
function checkedVectors(vectors: Json | undefined, count: number, knownSize: number | undefined): number[][] {
  if (!Array.isArray(vectors) || !vectors.every((vector) => Array.isArray(vector) && vector.length > 0))
    throw new NoAnswer('a reply with no embedding');
  if (vectors.length !== count) throw new NoAnswer(`${vectors.length} embeddings where ${count} were asked for`);
  const lists = vectors as Json[][];
  const size = knownSize ?? lists[0]?.length;
  if (lists.some(({ length }) => length !== size)) throw new NoAnswer('embeddings of different sizes');
  if (!lists.every((list) => list.every(isStorable))) throw new NoAnswer('an embedding that is not all finite numbers');
  return lists as number[][];
}

function isStorable(value: Json): boolean {
  return typeof value === 'number' && Number.isFinite(Math.fround(value));
}
