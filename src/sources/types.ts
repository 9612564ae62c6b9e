import type { JsonObject } from '../base/json.js';

export interface Chunking {
  size: number;
  overlap: number;
  method: 'tiktoken' | 'chars' | 'sentences';
  /** In a row, this column is split. Without it only documents are split. */
  field?: string;
}

export interface ReadOptions {
  encoding?: string;
  delimiter?: string;
  /** This line of the file, counted from 1, holds the column names. */
  headerRow?: number;
  /** Only this sheet of a workbook is read. It is given by name, or by its number from 1. */
  sheet?: string | number;
  chunking?: Chunking;
  /** A PDF with no text is a document all the same, since some action attaches the file itself. */
  keepsScans?: boolean;
  /** `max_record_mb` sets this, and the default is 64. */
  maxRecordMb?: number;
  /** `max_file_mb` sets this for a file that cannot be streamed, and the default is 256. */
  maxFileMb?: number;
  /** `max_nesting` sets this, and the default is 200. */
  maxNesting?: number;
  /** `max_aliases` sets this for YAML, and the default is 1,000. */
  maxAliases?: number;
}

export interface InputFile {
  absolutePath: string;
  /** The path starts at the input folder, and has forward slashes. */
  relativePath: string;
}

export interface InputListing {
  files: InputFile[];
  /** These files are not read, though they are not hidden. The summary names them. */
  unread: UnreadPath[];
}

export interface UnreadPath {
  relativePath: string;
  reason: string;
  /** The system refused the file or folder, so it may hold input. */
  isUnreachable?: true;
}

/** `place` tells people where in the file an item is, as in `line 3` or `item 2`. It is empty for the whole file. */
export type SourceItem =
  /** `pageStarts` holds where each page of a PDF starts in its `content`. */
  | { kind: 'record'; data: JsonObject; place: string; isTableRow: boolean; pageStarts?: number[] }
  /** A line, or the rest of the file, cannot be read. `raw` is the start of its text. */
  | { kind: 'broken'; message: string; place: string; raw?: string }
  /** A note reports something that had to be guessed, such as the encoding. */
  | { kind: 'note'; message: string };
