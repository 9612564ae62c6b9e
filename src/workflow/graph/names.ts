import type { Draft } from '../action/draft.js';

/** Says which actions a name stands for, where the base name of a versioned action stands for several. */
export class ActionNames {
  readonly drafts: ReadonlyMap<string, Draft>;
  private readonly versions = new Map<string, readonly string[]>();

  constructor(drafts: readonly Draft[]) {
    this.drafts = new Map(drafts.map((draft) => [draft.name, draft]));
    for (const { base, version } of drafts) {
      const siblings = version?.siblings.filter((name) => this.drafts.has(name));
      if (siblings) this.versions.set(base, siblings);
    }
  }

  get all(): string[] {
    return [...this.drafts.keys(), ...this.versions.keys()];
  }

  versionsOf(base: string): readonly string[] | undefined {
    return this.versions.get(base);
  }

  /** Says whether this name might exist but for a reported mistake in some action's `versions`. */
  mayBeMeant(name: string): boolean {
    return [...this.drafts.values()].some(
      ({ base, version }) => version?.isStandIn && `${name}_`.startsWith(`${base}_`),
    );
  }

  /** Lists the actions that `name` means to the action `user`. Returns undefined for an unknown name. */
  expand(name: string, user: Draft): readonly string[] | undefined {
    if (this.drafts.has(name)) return [name];
    const alias = this.aliasesOf(user).get(name);
    if (alias !== undefined) return alias === null ? [] : [alias];
    return this.versions.get(name);
  }

  aliasesOf({ version, settings }: Draft): Map<string, string | null> {
    const aliases = new Map<string, string | null>();
    if (version === undefined) return aliases;
    if (version.missingPrevious !== undefined) aliases.set(version.missingPrevious, null);
    const consumption = settings.values.version_consumption;
    const matched = consumption?.pattern === 'match' && this.versions.get(consumption.source)?.[version.position];
    if (matched) aliases.set(consumption.source, matched);
    return aliases;
  }
}
