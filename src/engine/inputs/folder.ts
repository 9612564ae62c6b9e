import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { digestOf } from '../../base/digest.js';
import { memberTypesOf } from '../../sources/file-names.js';
import { listInputs, mayExist } from '../../sources/listing.js';
import type { ConfigOf } from '../../workflow/config/forms.js';
import { text } from '../../workflow/config/forms.js';
import { readingKeys } from '../../workflow/config/keys.js';
import type { SourceRequest } from '../../workflow/kinds.js';
import type { Plan, Source, SourceFiles } from '../../workflow/plan.js';
import { projectPath } from '../../workflow/project/project.js';
import { inside } from '../../workflow/signature.js';
import { fileSourceOf } from './file-source.js';
import { withoutNewFormats } from './first-release.js';
import { inputOf, ownFilesIn } from './folder-files.js';
import type { Listed, SourceKind } from './kind.js';
import { NoInput } from './kind.js';
import { chunkingOf, ocrOf, readOptionsOf } from './reading-options.js';

const DEFAULT_CHUNKING = { size: 4000, method: 'tiktoken' } as const;
/** Signatures began with the readers' version, which is now in each file's marker. It stays, so that they still match. */
const FIRST_SIGNED_READER = 2;

const keys = {
  folder: text.describe("Looked for in agent_io/, the workflow's folder, then the project root."),
  ...readingKeys,
};

type FolderSource = Source & { files: SourceFiles };
type FolderRequest = SourceRequest<ConfigOf<typeof keys>>;

/** Reads the files in a folder, or a single file. */
export const folderKind: SourceKind<FolderSource, typeof keys> = {
  name: 'folder',
  types: ['local', 'staging'],
  keys,
  compile: compileFolder,
  signature: ({ files }) => [FIRST_SIGNED_READER, files.fileTypes, { ...files.options, maxStallSeconds: undefined }],
  signedKeys: [
    ...inside('data_source', 'folder', 'file_type', 'encoding', 'delimiter', 'header_row', 'sheet'),
    ...inside('data_source', 'max_record_mb', 'max_file_mb', 'max_nesting', 'max_aliases'),
  ],
  list: listFolder,
  requireInput: requireFiles,
};

async function compileFolder(request: FolderRequest): Promise<FolderSource> {
  const { compilation, others, settings } = request;
  const { diagnostics } = compilation;
  const [entry] = request.entries;
  const { config } = entry;
  const folder = compilation.overrides.input ?? findFolder(request);
  const fileTypes = config.file_type === undefined ? undefined : [config.file_type].flat();
  const chunks = { config: settings.values.chunk_config, locate: (key = '') => settings.locate('chunk_config', key) };
  const options = {
    ...readOptionsOf(entry, diagnostics),
    chunking: chunkingOf(chunks, DEFAULT_CHUNKING, diagnostics),
    keepsScans: request.areAttached,
    memberTypes: memberTypesOf(folder, fileTypes),
  };
  const files = { folder, fileTypes, options, ocr: ocrOf(entry, compilation) };

  const sameFolder = others.filter((other): other is FolderSource => other.files?.folder === folder);
  const equal = sameFolder.find((other) => digestOf(other.files) === digestOf(files));
  const path = projectPath(compilation.project.root, folder);
  const suffix = sameFolder.length === 0 ? '' : `#${sameFolder.length + 1}`;
  return equal ?? { kind: 'folder', id: `folder:${path}${suffix}`, label: `${path}/`, files };
}

function findFolder({ entries: [{ config, locate }], compilation }: FolderRequest): string {
  const { layout, workflow, project, overrides, diagnostics } = compilation;
  const { folder: written } = config;
  if (written === undefined) return layout.staging;
  const candidates = [...new Set([layout.io, workflow.folder, project.root].map((base) => resolve(base, written)))];
  const found = candidates.find(mayExist);
  if (found === undefined && !overrides.readsNoInput) {
    const hint = `Looked for ${candidates.map((path) => projectPath(project.root, path)).join(', ')}.`;
    diagnostics.error(`There is no input folder "${written}".`, locate('folder'), hint);
  }
  return found ?? layout.staging;
}

async function listFolder(folderSource: FolderSource, plan: Plan): Promise<Listed> {
  const { folder, fileTypes } = folderSource.files;
  const source = fileSourceOf(folderSource, plan);
  const all = await listInputs(folder, fileTypes);
  const areAskedFor = Boolean(fileTypes?.length) || all.files[0]?.absolutePath === folder;
  const listing = source.isUpgraded && !areAskedFor ? withoutNewFormats(all) : all;
  const isOwn = ownFilesIn(folder, plan);
  const isInput = ({ relativePath }: { relativePath: string }) => !isOwn(relativePath);
  return {
    inputs: listing.files.filter(isInput).map((file, ordinal) => inputOf(source, file, ordinal)),
    unread: listing.unread.filter(isInput),
  };
}

function requireFiles({ files: { folder } }: FolderSource, { project }: Plan, { inputs, unread }: Listed): void {
  const exists = existsSync(folder);
  if (inputs.length > 0 && exists) return;
  const [first] = unread;
  const others = unread.length > 1 ? `, and ${unread.length - 1} more` : '';
  const emptiness = first
    ? `holds no file that can be read (${first.relativePath}: ${first.reason}${others})`
    : 'is empty';
  const message = `There is no input: ${projectPath(project.root, folder)} ${exists ? emptiness : 'does not exist'}.`;
  throw new NoInput(message, 'Put your files there, or name another folder with --input DIR.');
}
