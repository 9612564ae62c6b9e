import type { Success } from '../../engine/step.js';
import type { Action } from '../../workflow/plan.js';
import { contextBlock } from '../context.js';
import type { Resources, StepRunner } from '../kind.js';
import { type Candidate, Finder, outputOf } from '../matching/finder.js';
import type { ItemTexts } from '../matching/item-texts.js';
import { onOneLine } from '../matching/request.js';
import { Verdicts } from '../matching/verdicts.js';
import type { Finding, Judging, ListWork } from '../matching/work.js';
import { contentOf } from './content.js';

export type MatchWork = Finding & ListWork & { judging: Judging };

/** Far below the best score a true match is very rare, and such a candidate changes with almost any new item. */
const LEAST_SHARE_OF_BEST = 0.2;
/** A short list changes little and costs little, so its weak candidates are shown too. */
const SHORT_LIST = 100;

const EQUAL_BY_REDACTION =
  'Items that differ only in what "pii: redact" takes out were matched as one. Add a field to "text" that tells them apart.';

export function matchRunner(action: Action<MatchWork>, resources: Resources): StepRunner {
  const finder = new Finder(action, resources);
  const verdicts = new Verdicts(action, action.work, resources);
  const redacts = action.work.input?.pii === 'redact';

  const resultOf = (list: ItemTexts, same: readonly Candidate[], ...doubts: (string | undefined)[]): Success => {
    const isBlurred = redacts && same.some(({ text }) => isOfDifferentItems(text, list));
    const warnings = [...doubts, isBlurred && EQUAL_BY_REDACTION].filter(Boolean);
    const outputs = [outputOf(list, same, contentOf)];
    return { kind: 'outputs', outputs, isSplit: false, warning: warnings.join(' ') || undefined };
  };

  return async (step, context) => {
    const found = await finder.find(step, context);
    if (found.kind !== 'found') return found;
    const { query, list, violations } = found;
    const candidates = list.texts.length > SHORT_LIST ? withoutWeakest(found.candidates) : found.candidates;
    if (candidates.length === 0) return { ...resultOf(list, []), violations };

    const notes = contextBlock(action, step, []);
    const question = { record: query, candidates: candidates.map(({ text }) => text), notes };
    const verdict = await verdicts.ask(question, step, context);
    if (verdict.kind !== 'verdict') return verdict;
    const { same, refused: [refused] = [], ...provenance } = verdict;
    const chosen = same.map((index) => candidates[index] as Candidate);
    return { ...provenance, ...resultOf(list, chosen, verdict.warning, refused && warningOfRefused(refused, list)) };
  };
}

function withoutWeakest(bestFirst: readonly Candidate[]): Candidate[] {
  const least = (bestFirst[0]?.score ?? 0) * LEAST_SHARE_OF_BEST;
  return bestFirst.filter(({ score }) => score >= least);
}

function warningOfRefused(text: string, list: ItemTexts): string {
  const place = list.items.placeOf(list.positionsOf(text)[0] as number);
  return `The vendor refuses the text of a candidate (${place}), so it was left out, and a match may be missing. Edit it, or leave that field out of "text".`;
}

function isOfDifferentItems(text: string, list: ItemTexts): boolean {
  const written = list.positionsOf(text).map((position) => list.writtenTextOf(list.items.valueAt(position)));
  return new Set(written.map((each) => onOneLine(String(each)))).size > 1;
}
