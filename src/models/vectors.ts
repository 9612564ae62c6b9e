// An embedding is kept as base64 of 32-bit floats, which is a third of the size of its JSON.

const SEPARATOR = '\n';

export function encodeVector(numbers: ArrayLike<number>): string {
  return Buffer.from(Float32Array.from(numbers).buffer).toString('base64');
}

export function decodeVector(text: string): Float32Array {
  return new Float32Array(new Uint8Array(Buffer.from(text, 'base64')).buffer);
}

/** Makes the text of a reply to several texts, from their encoded vectors. */
export function joinVectors(vectors: readonly string[]): string {
  return vectors.join(SEPARATOR);
}

export function splitVectors(text: string): string[] {
  return text.split(SEPARATOR);
}
