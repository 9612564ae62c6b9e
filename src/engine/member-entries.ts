import { type DispositionEntry, DROPPED_BY_GROUP, dispositionOfRejected } from './rows.js';
import type { Output } from './step.js';

/** Works out what has become of each member of a group, from the group's outputs. */
export class MemberEntries {
  private readonly usesAll: boolean;
  private readonly used: ReadonlySet<number>;
  /** For each member, this is the first output that descends from it alone. */
  private readonly ownOutputs = new Map<number, Output>();

  constructor(
    outputs: readonly Output[],
    private readonly ofGroup: DispositionEntry,
  ) {
    this.usesAll = outputs.length === 0 || outputs.some(({ members }) => members === undefined);
    this.used = new Set(outputs.flatMap(({ members = [] }) => members));
    for (const output of outputs) {
      const [member, other] = output.members ?? [];
      if (member !== undefined && other === undefined && !this.ownOutputs.has(member))
        this.ownOutputs.set(member, output);
    }
  }

  /** Says whether a member's entry tells what became of this output. */
  covers(output: Output): boolean {
    const [member] = output.members ?? [];
    return member !== undefined && this.ownOutputs.get(member) === output;
  }

  /** The group's calls are counted once, with its first member. */
  of(member: number): DispositionEntry {
    const { ofGroup } = this;
    const own = this.ownOutputs.get(member);
    const isUsed = this.usesAll || this.used.has(member);
    const fate = (own && dispositionOfRejected(own)) ?? (isUsed ? ofGroup : DROPPED_BY_GROUP);
    const { answers = null, calls = null, violations = null } = member === 0 ? ofGroup : {};
    if (own?.answers === undefined) return { ...fate, answers, calls, violations };
    return {
      ...fate,
      answers: `[${own.answers.join()}]`,
      calls: calls ?? JSON.parse(answers ?? '[]').length,
      violations,
    };
  }
}
