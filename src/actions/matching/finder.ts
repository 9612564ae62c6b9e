import type { Json } from '../../base/json.js';
import type { Failure, Output, Pending, Step } from '../../engine/step.js';
import type { Violation } from '../../workflow/contracts/types.js';
import type { Action } from '../../workflow/plan.js';
import { withoutUnknowns } from '../ask/stand-in-values.js';
import type { Resources, StepContext } from '../kind.js';
import { Candidates } from './candidates.js';
import { ItemTexts } from './item-texts.js';
import { itemsOfCollection, itemsOfSeed, spreadOver } from './items.js';
import { Screen } from './screen.js';
import type { Finding, ListWork } from './work.js';

const SCORE_DIGITS = 4;

/** One text of the list, which one or more items have. */
export interface Candidate {
  text: string;
  score: number;
}

export interface Found {
  kind: 'found';
  query: string;
  /** The best comes first. */
  candidates: Candidate[];
  /** The query or the items are made up by an estimate, so the candidates are only typical ones. */
  isGuess: boolean;
  /** Lists what the contract flags in the query. */
  violations: Violation[];
  list: ItemTexts;
}

/** Finds the candidates for each record of an action. The list is indexed once, when the first step needs it. */
export class Finder {
  private readonly screen: Screen;
  private indexed?: { collection: Step['collection']; list: ItemTexts; index: Candidates };

  constructor(
    private readonly action: Action<Finding & ListWork>,
    private readonly resources: Pick<Resources, 'emit' | 'plan'>,
  ) {
    this.screen = new Screen(action.work);
  }

  async find(step: Step, context: StepContext): Promise<Found | Pending | Failure> {
    const { k, query: template } = this.action.work;
    const screened = this.screen.admit(template.render(context.scope));
    if (screened.kind !== 'text') return screened;
    const { text: query, violations } = screened;
    const { list, index } = this.indexFor(step);
    if (list.error) throw list.error;
    const { texts } = list;
    const found = { kind: 'found' as const, query, violations, list, isGuess: false };
    if (query === '' || texts.length === 0) return { ...found, candidates: [] };

    const nearest = await index.nearest([query], k, context);
    if (!Array.isArray(nearest)) return nearest;
    const { rehearsal } = context;
    const isUnknown = rehearsal?.standInDigest !== undefined || withoutUnknowns(query).known !== query;
    const isGuess = rehearsal !== undefined && (isUnknown || list.hasStandIns);
    const hits = isGuess ? spreadOver(texts.length, k).map((position) => ({ position, score: 0 })) : (nearest[0] ?? []);
    const candidates = hits.map(({ position, score }) => ({ text: texts[position] as string, score }));
    return { ...found, candidates, isGuess };
  }

  private indexFor({ collection }: Step): { list: ItemTexts; index: Candidates } {
    if (this.indexed && this.indexed.collection === collection) return this.indexed;
    const { action } = this;
    const collected = this.resources.plan.actions.find(({ name }) => name === action.collects);
    const items = collected && collection ? itemsOfCollection(collected, collection) : itemsOfSeed(action);
    const list = new ItemTexts(action, items);
    for (const notice of list.notices) this.resources.emit({ type: 'NoticeEvent', notice });
    this.indexed = { collection, list, index: new Candidates(list.texts, action.work.embedding) };
    return this.indexed;
  }
}

/** Gives the output for the items that have these texts. Whatever moves when the list is edited goes in its metadata. */
export function outputOf(
  list: ItemTexts,
  candidates: readonly Candidate[],
  contentOf: (items: Json[]) => Json,
  most?: number,
): Output {
  const chosen = candidates
    .flatMap(({ text, score }) =>
      list
        .positionsOf(text)
        .slice(0, most)
        .map((position) => ({ position, score })),
    )
    .slice(0, most);
  const positions = chosen.map(({ position }) => position);
  return {
    content: contentOf(positions.map(list.items.valueAt)),
    metadata: {
      scores: chosen.map(({ score }) => Number(score.toFixed(SCORE_DIGITS))),
      items: positions.map(list.items.originOf),
    },
    collected: positions,
  };
}
