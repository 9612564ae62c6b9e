import { AgacError } from '../../base/errors.js';
import { type InputFault, unreachable } from '../../sources/snapshot.js';
import type { StoredFile } from '../../store/files.js';
import type { Action, Plan } from '../../workflow/plan.js';
import { formatCount } from '../events/amounts.js';
import type { FaultLog, Input } from '../walk.js';
import { filesWantedOf } from './inputs.js';
import type { Listed } from './kind.js';

const FAULTS_NAMED = 5;

/** Collects the inputs that a run could not have. Their records are kept, and whatever needs them all is held back. */
export class InputFaults implements FaultLog {
  private readonly messages = new Set<string>();
  private readonly sources = new Set<string>();

  constructor(
    private readonly plan: Plan,
    { unread }: Listed,
  ) {
    for (const { source, relativePath, reason, isUnreachable } of unread) {
      if (isUnreachable) this.add(source as string, unreachable(relativePath, reason));
    }
  }

  get isEmpty(): boolean {
    return this.sources.size === 0;
  }

  add(source: string, { path, message }: InputFault): void {
    const { label, files } = this.plan.sources.find(({ id }) => id === source) ?? {};
    const folder = files ? label : `${label}: `;
    this.messages.add(path === '.' ? `${label}${message.slice(path.length)}` : `${folder}${message}`);
    this.sources.add(source);
  }

  affects({ feedingSources }: Action): boolean {
    return feedingSources.some((source) => this.sources.has(source));
  }

  /** Gives the error that the run is to end with, if there has been a fault. */
  get error(): AgacError | undefined {
    if (this.isEmpty) return undefined;
    const named = [...this.messages].slice(0, FAULTS_NAMED);
    const rest = this.messages.size - named.length;
    const more = rest > 0 ? ` So it is with ${formatCount(rest)} more.` : '';
    const hint =
      'Stored records were kept, and the groups that need this input were held back. Run again once it is in order, or remove it if it has gone for good.';
    return new AgacError(`${named.join(' ')}${more}`, hint);
  }
}

/**
 * Gives the listed inputs together with the stored files that lie where the listing could not look. These keep their
 * places, so that no other file moves up under a `file_limit`.
 */
export function withUnreachableFiles(plan: Plan, { inputs, unread }: Listed, stored: readonly StoredFile[]): Input[] {
  if (!unread.some(({ isUnreachable }) => isUnreachable)) return inputs;
  return plan.sources.flatMap(({ id }) => {
    const listed = inputs.filter(({ source }) => source === id);
    const paths = new Set(listed.map(({ path }) => path));
    const gaps = unread.filter(({ source, isUnreachable }) => source === id && isUnreachable);
    const away = stored.flatMap(({ source, path }) => {
      const gap = source === id && !paths.has(path) && gaps.find(({ relativePath }) => liesIn(relativePath, path));
      return gap ? failingInput(id, path, unreachable(gap.relativePath, gap.reason)) : [];
    });
    if (away.length === 0) return listed;
    return [...listed, ...away]
      .sort((first, second) => (first.path < second.path ? -1 : 1))
      .slice(0, filesWantedOf(plan, id))
      .map((input, ordinal) => ({ ...input, ordinal }));
  });
}

function liesIn(place: string, path: string): boolean {
  return place === '.' || path === place || path.startsWith(`${place}/`);
}

function failingInput(source: string, path: string, fault: InputFault): Input {
  const fail = (): never => {
    throw fault;
  };
  return { source, path, ordinal: 0, size: 1, stamp: '', digest: async () => fail(), read: fail };
}
