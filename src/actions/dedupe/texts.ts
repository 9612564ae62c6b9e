import { setImmediate as nextTurn } from 'node:timers/promises';
import { digestOf } from '../../base/digest.js';
import { stringifyJson } from '../../base/json.js';
import type { About } from '../../engine/events/types.js';
import type { Failure, RecordView, Step } from '../../engine/step.js';
import type { Violation } from '../../workflow/contracts/types.js';
import { TemplateError } from '../../workflow/language/template/types.js';
import type { Plan } from '../../workflow/plan.js';
import { holdsUnknown, identityOf, roughTokens, standInText } from '../ask/stand-in-values.js';
import { templateScope } from '../context.js';
import { differencesIn } from '../differences.js';
import { isBlank } from '../doubts.js';
import { onOneLine } from '../matching/request.js';
import { Screen } from '../matching/screen.js';
import { valueNamed } from '../named-values.js';
import { failureOfTemplate } from '../template-failure.js';
import type { DedupeAction } from './work.js';

const MEMBERS_PER_TURN = 200;

/** A query, with the members of a group that have it. */
export interface Text {
  /** The digest is of the query as it was before any redaction. */
  digest: string;
  /** This is what a model may see. It is not kept if none is asked. */
  shown: string;
  /** These are in input order. */
  members: [number, ...number[]];
}

/** Holds what each member of a group gives as its query. */
export class GroupTexts {
  /** These are in the order of their digests, so that no request depends on the order of the input. */
  readonly texts: Text[] = [];
  readonly failures = new Map<number, Failure>();
  readonly blanks: number[] = [];
  readonly violations: Violation[] = [];
  private readonly byDigest = new Map<string, Text>();
  private readonly abouts: About[] = [];

  private constructor(
    private readonly action: DedupeAction,
    readonly step: Step,
    private readonly plan: Plan,
  ) {}

  static async of(action: DedupeAction, step: Step, plan: Plan, isRehearsal: boolean): Promise<GroupTexts> {
    const group = new GroupTexts(action, step, plan);
    const screen = new Screen(action.work);
    for (const member of step.members?.keys() ?? []) {
      // Reading a large group must not keep the progress display, or Ctrl-C, waiting.
      if ((member + 1) % MEMBERS_PER_TURN === 0) await nextTurn();
      group.abouts.push(step.aboutMember?.(member) ?? step.about);
      const query = group.queryOf(member, isRehearsal);
      if (typeof query !== 'string') group.failures.set(member, query);
      else if (query === '') group.blanks.push(member);
      else group.add(member, query, screen);
    }
    group.texts.sort((one, other) => (one.digest < other.digest ? -1 : 1));
    return group;
  }

  /** Gives the step that the member would have by itself. */
  stepOf(member: number): Step {
    return { about: this.aboutOf(member), view: this.step.members?.[member] as RecordView };
  }

  aboutOf(member: number): About {
    return this.abouts[member] as About;
  }

  /** Counts the different queries that a redaction has made equal to another. */
  get hiddenDifferences(): number {
    if (this.action.work.input === undefined) return 0;
    return this.texts.length - new Set(this.texts.map(({ shown }) => shown)).size;
  }

  private add(member: number, query: string, screen: Screen): void {
    const screened = screen.admit(query);
    this.violations.push(...(screened.violations ?? []));
    if (screened.kind !== 'text') {
      this.failures.set(member, screened);
      return;
    }
    const digest = digestOf(query);
    const known = this.byDigest.get(digest);
    if (known) {
      known.members.push(member);
      return;
    }
    const text: Text = { digest, shown: this.action.work.judging ? screened.text : '', members: [member] };
    this.byDigest.set(digest, text);
    this.texts.push(text);
  }

  private queryOf(member: number, isRehearsal: boolean): string | Failure {
    const { action, plan } = this;
    const { query } = action.work;
    const step = this.stepOf(member);
    const scope = templateScope(action, step);
    const values = query.references.map((reference) => valueNamed(reference, scope) ?? null);
    // A template may not be able to compute with a value that is not yet known.
    if (isRehearsal && holdsUnknown(values))
      return standInText(roughTokens(stringifyJson(values)), identityOf(digestOf(values)));

    scope.markDifferences = differencesIn(action, step, plan);
    try {
      const rendered = query.render(scope);
      // The template's own words, such as the comma between two empty fields, say nothing of the record.
      return values.length > 0 && isBlank(values) ? '' : onOneLine(rendered).normalize('NFC');
    } catch (error) {
      if (!(error instanceof TemplateError)) throw error;
      return failureOfTemplate(error, plan);
    }
  }
}
