import type { Failure, Success } from '../../engine/step.js';
import type { Answer } from './answer.js';
import { metadataOf } from './answer.js';
import type { Fingerprint } from './fingerprint.js';
import type { Ledger } from './ledger.js';

interface Use {
  answer: Answer;
  /** This is the fingerprint of the request that was asked. A turn that calls tools is filed under another. */
  fingerprint: Fingerprint;
}

/** Keeps track of the answers that one step uses, for its lineage and for the count of reused calls. */
export class StepTrace {
  /** The step has sent a request for which nothing at all was stored. */
  hasNewRequest = false;
  /** These lie in the order of asking, whatever the order in which the answers came. */
  private readonly uses: (Use | undefined)[] = [];
  private readonly counted = new Set<number>();
  /** For each request, this is the number of turns in which its model has called tools. */
  private readonly toolTurns = new Map<Fingerprint, number>();

  constructor(
    private readonly ledger: Ledger,
    private readonly onReuse: () => void,
  ) {}

  get hasAsked(): boolean {
    return this.uses.length > 0;
  }

  /** Gives the position of a request that is about to be asked. */
  reserve(): number {
    return this.uses.push(undefined) - 1;
  }

  /** A stored answer saves its own call and those that led up to it. Each is counted once in a step. */
  add(position: number, use: Use): void {
    const { answer, fingerprint } = use;
    const turnsSoFar = this.toolTurns.get(fingerprint) ?? 0;
    const turns = answer.reply.toolCalls ? turnsSoFar + 1 : Math.max(turnsSoFar, this.toolTurnsBefore(answer));
    if (turns > 0) this.toolTurns.set(fingerprint, turns);
    if (!answer.reply.toolCalls) this.uses[position] = use;

    const uncounted = [...answer.earlier, answer].filter(({ stored }) => !this.counted.has(stored.id));
    for (const { stored } of uncounted) this.counted.add(stored.id);
    if (answer.isNew) return;
    const reused = uncounted.filter(({ stored }) => this.ledger.isReuse(stored)).length;
    const skippedTurns = reused > 0 && !answer.reply.toolCalls ? turns - turnsSoFar : 0;
    for (let call = 0; call < reused + skippedTurns; call += 1) this.onReuse();
  }

  /** Says what a result rests on. A kind that lists no answers itself is taken to have used all that it was given. */
  addTo(result: Success | Failure): void {
    const toolTurns = [...this.toolTurns.values()].reduce((sum, turns) => sum + turns, 0);
    if (result.answers) {
      if (toolTurns > 0 && result.kind === 'outputs') result.calls = result.answers.length + toolTurns;
      return;
    }
    const used = this.uses.flatMap((use) => use?.answer ?? []);
    const answers = [...new Map(used.map((answer) => [answer.stored.id, answer])).values()];
    const ids = answers.flatMap((answer) => [...answer.earlier, answer].map(({ stored }) => stored.id));
    result.answers = [...new Set(ids)];
    result.calls = this.counted.size;
    if (answers.length === 0) return;
    result.metadata = { ...metadataOf(answers), ...result.metadata };
    result.isRecovery ??= answers.some(({ details }) => details.isRecovery);
  }

  private toolTurnsBefore({ details, stored, isNew }: Answer): number {
    if (isNew || !details.lead?.toolCalls) return 0;
    return this.ledger.requestOf(stored).filter(({ toolCalls }) => toolCalls !== undefined).length;
  }
}
