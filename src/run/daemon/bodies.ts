import { hash } from 'node:crypto';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { saveChunks } from '../../outputs/export/save.js';

// What a webhook has been sent, as input files. A file is named after its bytes, so the same body twice is one input.

const SAVED_BODY = /^webhook-[\da-f]{24}\.json$/;

export function isSavedBody(path: string): boolean {
  return SAVED_BODY.test(basename(path));
}

/** Resolves once the file would outlast a power cut. */
export async function saveBody(folder: string, body: Uint8Array): Promise<{ file: string; isNew: boolean }> {
  const file = `webhook-${hash('sha256', body).slice(0, 24)}.json`;
  const isNew = !existsSync(join(folder, file));
  if (isNew) await saveChunks(join(folder, file), [body]);
  const entries = await open(folder, 'r');
  await entries.sync().finally(() => entries.close());
  return { file, isNew };
}

export function hasBodySince(folder: string, since: number): boolean {
  const names = existsSync(folder) ? readdirSync(folder).filter(isSavedBody) : [];
  return names.some((name) => statSync(join(folder, name)).ctimeMs > since);
}
