import { setImmediate as nextTurn } from 'node:timers/promises';
import type { JsonObject } from '../../base/json.js';
import type { Failure, Pending } from '../../engine/step.js';
import type { Ask } from '../ask/ask.js';
import { askEach } from '../ask/ask-each.js';
import type { StepContext } from '../kind.js';
import { Candidates } from '../matching/candidates.js';
import type { Hit } from '../matching/index/text-index.js';
import type { Verdicts } from '../matching/verdicts.js';
import type { Question } from './clustering/judgements.js';
import type { Matcher } from './clustering/rounds.js';
import type { GroupTexts, Text } from './texts.js';
import type { DedupeAction } from './work.js';

const QUERIES_PER_TURN = 64;
/** The progress display takes the first search and the first round to be these shares of the work. */
const SHARES = { search: 0.1, round: 0.8 };

/** One question that has been answered. */
export interface Call {
  same: readonly number[];
  answers: readonly number[];
  metadata?: JsonObject;
  warning?: string;
}

/** Finds candidates and asks the model for one group, and remembers what lineage and the summary need of that. */
export class ModelMatcher implements Matcher<Pending | Failure> {
  /** For each text, these are the calls in which it was the record, in the order of their rounds. */
  readonly calls: Call[][];
  /** These texts got no answer about their own candidates. */
  readonly failures = new Map<number, Failure>();
  readonly failedChecks: Failure[] = [];
  /** In an estimate, the answers about these texts are not yet known. */
  readonly unknown = new Set<number>();
  private progress = 0;

  constructor(
    private readonly action: DedupeAction,
    private readonly group: GroupTexts,
    private readonly verdicts: Verdicts,
    private readonly context: StepContext,
  ) {
    this.calls = group.texts.map(() => []);
  }

  async nearest(queries: readonly number[], among: readonly number[], k: number): Promise<Hit[][] | Pending | Failure> {
    const candidates = new Candidates(this.shown(among), this.action.work.embedding);
    const hits: Hit[][] = [];
    for (let start = 0; start < queries.length; start += QUERIES_PER_TURN) {
      // Searching a large group must not keep the progress display, or Ctrl-C, waiting.
      if (start > 0) await nextTurn();
      const some = this.shown(queries.slice(start, start + QUERIES_PER_TURN));
      const found = await candidates.nearest(some, k, this.context);
      if (!Array.isArray(found)) return found;
      hits.push(...found);
      this.advanceTo((SHARES.search * hits.length) / queries.length);
    }
    return hits;
  }

  async judge(questions: readonly Question[], round: number): Promise<(readonly number[] | undefined)[] | Pending> {
    let done = 0;
    const results = await askEach(this.action, questions, async (question) => {
      const result = await this.ask(question);
      done += 1;
      if (round === 1) this.advanceTo(SHARES.search + (SHARES.round * done) / questions.length);
      return result;
    });
    const pending = results.find((result) => 'kind' in result && result.kind === 'pending');
    if (pending) return pending;

    return questions.map(({ record }, index) => {
      const result = results[index] as Call | Failure;
      if ('same' in result) {
        this.calls[record]?.push(result);
        return result.same;
      }
      if (round === 1) this.failures.set(record, result);
      else this.failedChecks.push(result);
      return undefined;
    });
  }

  private async ask({ record, candidates }: Question): Promise<Call | Pending | Failure> {
    const { group, context } = this;
    const { shown, members } = group.texts[record] as Text;
    let isStandIn = false;
    const ask: Ask = async (...request) => {
      const answer = await context.ask(...request);
      isStandIn ||= answer.kind === 'answer' && answer.details.isStandIn === true;
      return answer;
    };
    const question = { record: shown, candidates: this.shown(candidates) };
    const verdict = await this.verdicts.ask(question, group.stepOf(members[0]), { ...context, ask });
    if (isStandIn) {
      // An estimate takes what it does not know to differ from all else, and goes on to the later rounds.
      this.unknown.add(record);
      return { same: [], answers: [] };
    }
    if (verdict.kind !== 'verdict') {
      if (verdict.kind !== 'pending') context.observe(verdict);
      return verdict;
    }
    context.observe({ kind: 'outputs', outputs: [], isSplit: false });
    const { same, answers = [], metadata, warning } = verdict;
    return { same: same.map((index) => candidates[index] as number), answers, metadata, warning };
  }

  private advanceTo(share: number): void {
    this.progress = Math.max(this.progress, share);
    this.group.step.onProgress?.(this.progress);
  }

  private shown(texts: readonly number[]): string[] {
    return texts.map((text) => (this.group.texts[text] as Text).shown);
  }
}
