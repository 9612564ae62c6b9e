// The keys that say how files are read, for a folder of input or a seed.

import type * as z from 'zod';
import { isKnownEncoding } from '../../base/decoding.js';
import type { Diagnostics } from '../../base/diagnostic.js';
import { findLanguages, languagePackage } from '../../sources/ocr/languages.js';
import type { Chunking, OcrOptions, ReadOptions } from '../../sources/types.js';
import type { Compilation } from '../../workflow/compilation.js';
import type { ConfigOf } from '../../workflow/config/forms.js';
import type { chunkConfig, readingKeys } from '../../workflow/config/keys.js';
import type { SourceEntry } from '../../workflow/kinds.js';
import type { SourceFiles } from '../../workflow/plan.js';

const DEFAULT_LANGUAGE = 'eng';

type ReadingEntry = SourceEntry<ConfigOf<typeof readingKeys>>;

export function readOptionsOf({ config, locate }: ReadingEntry, diagnostics: Diagnostics): ReadOptions {
  const { encoding, delimiter, sheet } = config;
  const isUnknown = encoding !== undefined && !isKnownEncoding(encoding);
  if (isUnknown) {
    const hint = 'Use a name such as utf-8, utf-16le, windows-1252 or shift_jis.';
    diagnostics.error(`Unknown encoding "${encoding}".`, locate('encoding'), hint);
  }
  return {
    encoding: isUnknown ? undefined : encoding,
    delimiter,
    headerRow: config.header_row,
    sheet,
    values: config.values === 'shown' ? 'shown' : undefined,
    records: config.records,
    maxRecordMb: config.max_record_mb,
    maxFileMb: config.max_file_mb,
    maxNesting: config.max_nesting,
    maxAliases: config.max_aliases,
    maxStallSeconds: config.max_stall_seconds,
  };
}

export function ocrOf({ config, locate }: ReadingEntry, { project, diagnostics }: Compilation): SourceFiles['ocr'] {
  if (config.ocr === undefined || config.ocr === false) return config.ocr;
  if (Array.isArray(config.ocr) && config.ocr.length === 0) {
    diagnostics.error('"ocr" lists no language.', locate('ocr'), 'Name one, such as eng, or write false.');
    return false;
  }
  const found = findLanguages(config.ocr === true ? DEFAULT_LANGUAGE : config.ocr, project.root);
  if ('ocr' in found) return found.ocr;
  const message = `OCR has no data for the language "${found.missing.join('", "')}".`;
  const hint = `Run \`npm install ${found.missing.map(languagePackage).join(' ')}\` in the project. Codes have three letters, as deu and fra do.`;
  diagnostics.error(message, locate('ocr'), hint);
  return false;
}

export function defaultOcr(root: string): OcrOptions | undefined {
  const found = findLanguages(DEFAULT_LANGUAGE, root);
  return 'ocr' in found ? found.ocr : undefined;
}

export function chunkingOf(
  { config, locate }: SourceEntry<z.infer<typeof chunkConfig> | undefined>,
  defaults: Pick<Chunking, 'size' | 'method'>,
  diagnostics: Diagnostics,
): Chunking | undefined {
  if (config === undefined) return undefined;
  const { chunk_size: size = defaults.size, overlap = 0, split_method: method = defaults.method, field } = config;
  if (overlap >= size) {
    const message = `An overlap of ${overlap} does not fit in a chunk of ${size}.`;
    diagnostics.error(message, locate('overlap'), 'Set "overlap" below "chunk_size".');
    return undefined;
  }
  return { size, overlap, method: method === 'spacy' ? 'sentences' : method, field };
}
