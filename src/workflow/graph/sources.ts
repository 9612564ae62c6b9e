import type { Compilation } from '../compilation.js';
import type { Settings } from '../config/cascade.js';
import type { SourceConfig } from '../config/keys.js';
import type { CompileUpstream, Kinds, SourceEntry, SourceKindDefinition, SourceRequest } from '../kinds.js';
import type { Source } from '../plan.js';

/** The places that a workflow reads from. Actions that read the same one in the same way share its records. */
export class SourceList {
  private readonly byId = new Map<string, Source>();
  private readonly dataSourceIds = new Set<string>();

  constructor(
    private readonly kinds: Kinds['sources'],
    private readonly compilation: Compilation,
    private readonly compileUpstream: CompileUpstream,
    private readonly areAttached: boolean,
  ) {}

  get all(): Source[] {
    return [...this.byId.values()];
  }

  isDataSource(id: string): boolean {
    return this.dataSourceIds.has(id);
  }

  /** Compiles the source that an action's `data_source` names, which by default is the staging folder. */
  async dataSourceOf(settings: Settings): Promise<Source | undefined> {
    const config = settings.values.data_source ?? {};
    const kind = this.kinds.find(({ types }) => types.includes(config.type as string)) ?? this.kinds[0];
    const locate = (...inner: string[]) => settings.locate('data_source', ...inner);
    const source = await this.compile(kind, [{ config, locate }], settings);
    if (source) this.dataSourceIds.add(source.id);
    return source;
  }

  /** Compiles the source that a map under `dependencies` names. Maps that name the same one are read together. */
  dependencyOf(config: SourceConfig, settings: Settings): Promise<Source | undefined> {
    const kind = this.kinds.find(({ name, types }) => types.length === 0 && name in config) as SourceKindDefinition;
    const entries = [settings.values.dependencies ?? []].flat().flatMap((other, index) => {
      const isSame = typeof other !== 'string' && other[kind.name] === config[kind.name];
      return isSame ? [{ config: other, locate: () => settings.locate('dependencies', index) }] : [];
    });
    return this.compile(kind, entries, settings);
  }

  private async compile(
    kind: SourceKindDefinition,
    written: readonly SourceEntry<SourceConfig>[],
    settings: Settings,
  ): Promise<Source | undefined> {
    const { compilation, compileUpstream, areAttached } = this;
    const entries = written as SourceRequest<SourceConfig>['entries'];
    const source = await kind.compile({
      entries,
      settings,
      compilation,
      others: this.all,
      areAttached,
      compileUpstream,
    });
    if (source && !this.byId.has(source.id)) this.byId.set(source.id, source);
    return source;
  }
}
