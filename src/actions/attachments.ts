import { statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { digestOfFile } from '../base/digest.js';
import { LruCache } from '../base/lru-cache.js';
import type { Step } from '../engine/step.js';
import type { Attachment } from '../models/types.js';
import { countPdfPages, mediaTypeOf } from '../sources/index.js';
import { TemplateError } from '../workflow/language/template/types.js';
import type { Source } from '../workflow/plan.js';

const FILES_REMEMBERED = 1024;

/** Finds the images and PDFs that a step's records were read from. Any other file has its text in the record. */
export class Attachments {
  private readonly known = new LruCache<string, Promise<Attachment>>(FILES_REMEMBERED);

  constructor(private readonly sources: readonly Source[]) {}

  of({ view, members = [view] }: Step): Promise<Attachment[]> {
    const paths = new Set(members.flatMap((member) => this.pathOf(member.inputFile()) ?? []));
    const attachments = [...paths].flatMap((path) => {
      const mediaType = mediaTypeOf(path);
      return mediaType === undefined ? [] : this.known.get(path, () => attachmentAt(path, mediaType));
    });
    return Promise.all(attachments);
  }

  private pathOf(file: { source: string; path: string } | undefined): string | undefined {
    const folder = this.sources.find(({ id }) => id === file?.source)?.files?.folder;
    if (file === undefined || folder === undefined) return undefined;
    return statSync(folder, { throwIfNoEntry: false })?.isFile() ? folder : join(folder, file.path);
  }
}

async function attachmentAt(path: string, mediaType: string): Promise<Attachment> {
  try {
    return {
      filename: basename(path),
      mediaType,
      digest: await digestOfFile(path),
      size: statSync(path).size,
      pages: mediaType === 'application/pdf' ? await countPdfPages(await readFile(path)) : undefined,
      read: () => readFile(path),
    };
  } catch {
    throw new TemplateError(`${basename(path)} can no longer be read, and so cannot be attached`);
  }
}
