import { textsIn } from '../../base/texts.js';
import type { CurrentRecords } from '../../store/erasing/current-records.js';
import type { Example } from '../../store/examples.js';
import type { ReviewStore } from '../../store/review-store.js';
import type { Lesson, ReviewOrigin } from '../../store/reviews.js';
import type { Plan } from '../../workflow/plan.js';

/** A lesson's or an example's record is named by the id of its tree, and then by its branch. */
const ID_LENGTH = 36;

/** Finds the decisions and the learnt examples whose records have gone. */
export class UnusedReviews {
  decisions = 0;
  examples = 0;
  /** Some decision that stays holds the lessons of a record that has gone, and only a walk can give it new ones. */
  needsWalk = false;

  constructor(
    private readonly plan: Plan,
    private readonly store: ReviewStore,
    private readonly records: CurrentRecords,
  ) {
    for (const review of store.reviews.origins()) {
      if (!records.reviewedBy(review.id, review.recordId)) this.decisions += review.isDecided;
      else if (this.hasStaleLessons(review)) this.needsWalk = true;
    }
    for (const example of store.examples.all()) if (!this.keeps(example)) this.examples += 1;
  }

  *keptExamples(): Generator<Example> {
    for (const example of this.store.examples.all()) if (this.keeps(example)) yield example;
  }

  keepsExample(id: number): boolean {
    const example = this.store.examples.byId(id);
    return example !== undefined && this.keeps(example);
  }

  erase(): void {
    const { reviews, examples } = this.store;
    this.store.durably(() => {
      for (const example of examples.all()) if (!this.keeps(example)) examples.remove(example.id);
      for (const review of reviews.origins()) {
        const record = this.records.reviewedBy(review.id, review.recordId);
        if (record === undefined) reviews.remove(review.id);
        else if (record.recordId !== review.recordId) reviews.moveTo(review.id, record);
        if (record && this.hasStaleLessons(review)) reviews.forgetLessons(review.id);
      }
    });
  }

  private keeps(example: Example): boolean {
    return example.origin === 'added' || this.isOfUnchangedRow(example) || this.isStillTaught(example);
  }

  /** A correction outlives the answer that it corrected. After a group, though, its input may hold other rows. */
  private isOfUnchangedRow({ action, recordId }: Example): boolean {
    const { actions } = this.plan;
    const learner = actions.find(({ baseName }) => baseName === action);
    if (learner === undefined || recordId === null) return false;
    const followsGroup = actions.some(({ name, isGroup }) => isGroup && learner.ancestors.includes(name));
    return !followsGroup && this.records.hasInputRow(recordId.slice(0, ID_LENGTH));
  }

  /** Says whether a current record, under whatever id, gives the same input to a decision that stays. */
  private isStillTaught({ reviewId, input }: Example): boolean {
    const review = reviewId === null ? undefined : this.store.reviews.originOf(reviewId);
    if (review === undefined || !this.records.reviewedBy(review.id, review.recordId)) return false;
    const texts = textsIn(input);
    return review.lessons.some((lesson) => {
      const taught = new Set(textsIn(lesson.input));
      return this.isCurrent(lesson) && texts.every((text) => taught.has(text));
    });
  }

  private hasStaleLessons({ lessons }: ReviewOrigin): boolean {
    return !lessons.every((lesson) => this.isCurrent(lesson));
  }

  private isCurrent({ recordId }: Lesson): boolean {
    return this.records.hasRoot(recordId.slice(0, ID_LENGTH));
  }
}
