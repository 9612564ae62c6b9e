import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { isKnownEncoding } from '../../base/decoding.js';
import type { Location } from '../../base/diagnostic.js';
import { digestOf } from '../../base/digest.js';
import { suggest } from '../../base/suggest.js';
import type { Chunking } from '../../sources/types.js';
import type { Draft } from '../action/draft.js';
import type { Compilation } from '../compilation.js';
import type { FolderSource, Plan, Source, WorkflowSource } from '../plan.js';
import { projectPath, type WorkflowFiles } from '../project/project.js';

const DEFAULT_CHUNK_SIZE = 4000;

/** Compiles another workflow. Undefined where it has mistakes, which have been reported. */
export type CompileUpstream = (workflow: WorkflowFiles, usedAt: Location) => Promise<Plan | undefined>;

/** The places that a workflow reads from. Actions that read the same one in the same way share its records. */
export class SourceList {
  private readonly byIdentity = new Map<string, Source>();

  constructor(
    private readonly compilation: Compilation,
    private readonly compileUpstream: CompileUpstream,
    /** Some action sends the input files themselves. */
    private readonly areAttached: boolean,
  ) {}

  get all(): Source[] {
    return [...this.byIdentity.values()];
  }

  folderOf(draft: Draft): Source {
    const config = draft.settings.values.data_source ?? {};
    const folder = this.compilation.overrides.input ?? this.findFolder(draft, config.folder);
    const fileTypes = config.file_type === undefined ? undefined : [config.file_type].flat();
    const { encoding, delimiter, header_row: headerRow, sheet } = config;
    const limits = {
      maxRecordMb: config.max_record_mb,
      maxFileMb: config.max_file_mb,
      maxNesting: config.max_nesting,
      maxAliases: config.max_aliases,
    };
    const options = {
      encoding,
      delimiter,
      headerRow,
      sheet,
      ...limits,
      chunking: this.chunkingOf(draft),
      keepsScans: this.areAttached,
    };
    if (encoding !== undefined && !isKnownEncoding(encoding)) {
      const hint = 'Use a name such as utf-8, utf-16le, windows-1252 or shift_jis.';
      this.compilation.diagnostics.error(
        `Unknown encoding "${encoding}".`,
        draft.settings.locate('data_source', 'encoding'),
        hint,
      );
    }

    const sameFolder = this.all.filter((source) => source.kind === 'folder' && source.folder === folder);
    const suffix = sameFolder.length === 0 ? '' : `#${sameFolder.length + 1}`;
    const id = `folder:${projectPath(this.compilation.project.root, folder)}${suffix}`;
    const source: FolderSource = { kind: 'folder', id, folder, fileTypes, options };
    return this.shared(digestOf([folder, fileTypes, options]), source);
  }

  /** An `action` that is undefined stands for the workflow's final actions. */
  async workflowOf(
    name: string,
    wanted: readonly { action?: string; location: Location }[],
  ): Promise<WorkflowSource | undefined> {
    const { project, diagnostics } = this.compilation;
    const usedAt = wanted[0]?.location as Location;
    const workflow = project.workflows.find((candidate) => candidate.name === name);
    if (workflow === undefined) {
      const known = project.workflows.map((candidate) => candidate.name);
      diagnostics.error(`Unknown workflow "${name}".`, usedAt, suggest(name, known, 'workflows'));
      return undefined;
    }
    const upstream = await this.compileUpstream(workflow, usedAt);
    if (upstream === undefined) return undefined;

    const known = upstream.actions.map((action) => action.name);
    const finals = known.filter((each) => !upstream.actions.some((other) => other.ancestors.includes(each)));
    const actions = wanted.flatMap(({ action, location }): (string | undefined)[] => {
      if (action === undefined) return finals;
      const named = upstream.actions.filter(({ name, baseName }) => name === action || baseName === action);
      if (named.length > 0) return named.map((each) => each.name);
      diagnostics.error(
        `The workflow "${name}" has no action "${action}".`,
        location,
        suggest(action, known, 'actions'),
      );
      return [undefined];
    });
    if (!actions.every((action) => action !== undefined)) return undefined;
    const unique = [...new Set(actions)];
    const id = `workflow:${name}/${unique.join(',')}`;
    return this.shared<WorkflowSource>(id, { kind: 'workflow', id, upstream, actions: unique });
  }

  private shared<Kind extends Source>(identity: string, source: Kind): Kind {
    if (!this.byIdentity.has(identity)) this.byIdentity.set(identity, source);
    return this.byIdentity.get(identity) as Kind;
  }

  private findFolder({ settings }: Draft, written: string | undefined): string {
    const { layout, workflow, project, overrides, diagnostics } = this.compilation;
    if (written === undefined) return layout.staging;
    const candidates = [...new Set([layout.io, workflow.folder, project.root].map((base) => resolve(base, written)))];
    const found = candidates.find((candidate) => existsSync(candidate));
    if (found === undefined && !overrides.readsNoInput) {
      const hint = `Looked for ${candidates.map((path) => projectPath(project.root, path)).join(', ')}.`;
      diagnostics.error(`There is no input folder "${written}".`, settings.locate('data_source', 'folder'), hint);
    }
    return found ?? layout.staging;
  }

  private chunkingOf({ settings }: Draft): Chunking | undefined {
    const config = settings.values.chunk_config;
    if (config === undefined) return undefined;
    const { chunk_size: size = DEFAULT_CHUNK_SIZE, overlap = 0, split_method: method = 'tiktoken', field } = config;
    if (overlap >= size) {
      const message = `An overlap of ${overlap} does not fit in a chunk of ${size}.`;
      const hint = 'Set "overlap" below "chunk_size".';
      this.compilation.diagnostics.error(message, settings.locate('chunk_config', 'overlap'), hint);
    }
    return { size, overlap, method: method === 'spacy' ? 'sentences' : method, field };
  }
}
