import { hash } from 'node:crypto';
import { statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { LruCache } from '../base/lru-cache.js';
import type { Step } from '../engine/step.js';
import { type Attachment, ModelError } from '../models/types.js';
import { countPdfPages, mediaTypeOf } from '../sources/index.js';
import { TemplateError } from '../workflow/language/template/types.js';
import type { Source } from '../workflow/plan.js';

const FILES_REMEMBERED = 1024;

interface InputFile {
  source: string;
  path: string;
  digest?: string | null;
}

/** Finds the images and PDFs that a step's records were read from. Any other file has its text in the record. */
export class Attachments {
  private readonly known = new LruCache<string, Promise<Attachment>>(FILES_REMEMBERED);

  constructor(private readonly sources: readonly Source[]) {}

  of({ view, members = [view] }: Step): Promise<Attachment[]> {
    const files = members.flatMap<InputFile>((member) => member.inputFile() ?? []);
    const digests = new Map(files.map((file) => [this.pathOf(file), file.digest]));
    const attachments = [...digests].flatMap(([path, digest]) => {
      const mediaType = path && mediaTypeOf(path);
      return path && mediaType ? this.known.get(path, () => attachmentAt(path, mediaType, digest)) : [];
    });
    return Promise.all(attachments);
  }

  private pathOf(file: InputFile): string | undefined {
    const folder = this.sources.find(({ id }) => id === file.source)?.files?.folder;
    if (folder === undefined) return undefined;
    return statSync(folder, { throwIfNoEntry: false })?.isFile() ? folder : join(folder, file.path);
  }
}

/**
 * `expected` is the digest of the bytes that the record was made from. Any others would give an answer that the file's
 * marker and the request's fingerprint do not stand for.
 */
async function attachmentAt(path: string, mediaType: string, expected: string | null | undefined): Promise<Attachment> {
  const filename = basename(path);
  const bytes = await readFile(path).catch(() => undefined);
  if (bytes === undefined) throw new TemplateError(`${filename} can no longer be read, and so cannot be attached`);
  const digest = hash('sha256', bytes);
  if (expected && digest !== expected)
    throw new TemplateError(`${filename} changed during the run, and so cannot be attached`);
  const size = bytes.length;
  const pages = mediaType === 'application/pdf' ? await pagesOf(filename, bytes) : undefined;
  return { filename, mediaType, digest, size, pages, read: readerOf(path, digest) };
}

async function pagesOf(filename: string, bytes: Buffer): Promise<number> {
  try {
    return await countPdfPages(bytes);
  } catch {
    throw new TemplateError(`${filename} cannot be read as a PDF, and so cannot be attached`);
  }
}

function readerOf(path: string, digest: string): Attachment['read'] {
  return async () => {
    const bytes = await readFile(path).catch(() => undefined);
    if (bytes && hash('sha256', bytes) === digest) return bytes;
    throw new ModelError(`${basename(path)} changed during the run.`, 'record');
  };
}
