import { isJsonObject } from '../../base/json.js';
import { NoAnswer } from '../http/failures.js';

const CHUNK_CHARACTERS = 2 ** 18;
const NEWLINE = 0x0a;

/** Joins the lines with `between`, as a streamed body that is never held a second time in memory. */
export function joined(lines: readonly string[], between: string, [before, after]: readonly [string, string]) {
  async function* chunks(): AsyncGenerator<Uint8Array> {
    let pending = before;
    for (const [index, line] of lines.entries()) {
      pending += index === 0 ? line : between + line;
      if (pending.length < CHUNK_CHARACTERS) continue;
      yield Buffer.from(pending);
      pending = '';
    }
    yield Buffer.from(pending + after);
  }
  const wrapping = before.length + between.length * Math.max(0, lines.length - 1) + after.length;
  return { chunks: chunks(), bytes: lines.reduce((sum, line) => sum + Buffer.byteLength(line), wrapping) };
}

export function jsonLinesFile(lines: readonly string[]): ReturnType<typeof joined> {
  return joined(lines, '\n', ['', '\n']);
}

/** Yields the objects of a JSON Lines body as they arrive, and skips any other line. */
export async function* objectsIn(body: AsyncIterable<Uint8Array>): AsyncGenerator<object> {
  let parts: Uint8Array[] = [];
  for await (const chunk of body) {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end !== -1; end = chunk.indexOf(NEWLINE, start)) {
      const line = objectIn(Buffer.concat([...parts, chunk.subarray(start, end)]).toString());
      if (line) yield line;
      parts = [];
      start = end + 1;
    }
    parts.push(chunk.subarray(start));
  }
  const last = objectIn(Buffer.concat(parts).toString());
  if (last) yield last;
}

/** Reads a reply's JSON. A reply that lacks `field` is not the one that was asked for, and may be a gateway's. */
export async function replyWith<Body>(field: (keyof Body & string) | undefined, response: Response): Promise<Body> {
  const body = objectIn(await response.text());
  if (!body || (field !== undefined && !(field in body))) throw new NoAnswer('a reply that could not be read');
  return body as Body;
}

function objectIn(text: string): object | undefined {
  try {
    const value: unknown = JSON.parse(text.trim());
    return isJsonObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
