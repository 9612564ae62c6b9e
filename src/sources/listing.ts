import { closeSync, type Dirent, existsSync, openSync, readSync, type Stats } from 'node:fs';
import { readdir, realpath, stat } from 'node:fs/promises';
import { basename, resolve, sep } from 'node:path';
import { isText, SAMPLE_BYTES } from '../base/decoding.js';
import { extensionOf, isUnsupported, knownFormat } from './formats.js';
import { systemCause } from './system-error.js';
import type { InputFile, InputListing } from './types.js';

const PASSED_OVER = /^(?:\.|~\$|(?:thumbs\.db|desktop\.ini)$)/i;

/** Lists every file in a folder and below it, in order of path. A folder that does not exist holds none. */
export async function listInputs(folderOrFile: string, fileTypes?: readonly string[]): Promise<InputListing> {
  const root = resolve(folderOrFile);
  const lister = new InputLister(fileTypes?.map((type) => type.replace(/^\*?\./, '').toLowerCase()));
  if (existsSync(root)) {
    const isFolder = (await stat(root)).isDirectory();
    lister.links.push({ absolutePath: root, relativePath: isFolder ? '' : basename(root) });
  }
  // Links wait until the end, so that a folder which can be reached both ways is read once, under its own name.
  for (const link of lister.links) await lister.follow(link);
  return { files: lister.files.sort(byPath), unread: lister.unread.sort(byPath) };
}

class InputLister {
  readonly files: InputFile[] = [];
  readonly unread: InputListing['unread'] = [];
  readonly links: InputFile[] = [];
  private readonly visited = new Set<string>();

  constructor(private readonly extensions: string[] | undefined) {}

  async follow(entry: InputFile): Promise<void> {
    try {
      const target = await stat(entry.absolutePath);
      if (target.isDirectory()) await this.enter(entry);
      else this.consider(entry, target);
    } catch (error) {
      this.skip(entry, systemCause(error) ?? String(error));
    }
  }

  private async enter(folder: InputFile): Promise<void> {
    const identity = await realpath(folder.absolutePath);
    if (this.visited.has(identity)) return this.skip(folder, 'it links to a folder that is read already');
    this.visited.add(identity);

    const children = await readdir(folder.absolutePath, { withFileTypes: true });
    const prefix = folder.relativePath === '' ? '' : `${folder.relativePath}/`;
    for (const child of children.sort((a, b) => compare(a.name, b.name))) {
      if (PASSED_OVER.test(child.name)) continue;
      const entry = { absolutePath: folder.absolutePath + sep + child.name, relativePath: prefix + child.name };
      if (child.isSymbolicLink()) this.links.push(entry);
      else if (child.isDirectory()) await this.follow(entry);
      else this.consider(entry, child);
    }
  }

  private consider(entry: InputFile, kind: Dirent | Stats): void {
    const reason = kind.isFile() ? this.reasonToSkip(entry) : 'it is not a regular file';
    if (reason === undefined) this.files.push(entry);
    else this.skip(entry, reason);
  }

  private reasonToSkip({ absolutePath }: InputFile): string | undefined {
    const extension = extensionOf(absolutePath);
    if (this.extensions?.length && !this.extensions.includes(extension)) return 'file_type does not list it';
    if (knownFormat(extension)) return undefined;
    if (isUnsupported(extension)) return `.${extension} files are not supported`;
    try {
      return isText(firstBytesOf(absolutePath)) ? undefined : 'it is not text, nor of a known format';
    } catch (error) {
      return systemCause(error) ?? String(error);
    }
  }

  private skip({ relativePath }: InputFile, reason: string): void {
    this.unread.push({ relativePath: relativePath || '.', reason });
  }
}

function firstBytesOf(path: string): Buffer {
  const descriptor = openSync(path, 'r');
  try {
    const buffer = Buffer.allocUnsafe(SAMPLE_BYTES);
    return buffer.subarray(0, readSync(descriptor, buffer));
  } finally {
    closeSync(descriptor);
  }
}

function byPath(a: { relativePath: string }, b: { relativePath: string }): number {
  return compare(a.relativePath, b.relativePath);
}

function compare(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}
