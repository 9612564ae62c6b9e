import { documentOf } from '../document.js';
import type { OpenFile } from '../open-file.js';
import { Unreadable } from '../reader.js';
import type { SourceItem } from '../types.js';

const SIGNATURE = /^(?:\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF.{4}WEBP)/s;

export async function* read(file: OpenFile): AsyncGenerator<SourceItem[]> {
  const { recordBytes } = file.limits;
  if (file.size > recordBytes.most) throw new Unreadable(recordBytes.refusal);
  if (!SIGNATURE.test(await file.opening())) {
    throw new Unreadable('The file is corrupt, or is not a PNG, JPEG, WebP or GIF image.');
  }
  yield [documentOf('', file)];
}
