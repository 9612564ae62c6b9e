// Steps that can run, and are probably not what was meant. The check before a run and the run itself both ask here.

import type { Location } from '../base/diagnostic.js';
import { digestOf } from '../base/digest.js';
import { isJsonObject, type Json } from '../base/json.js';
import { fieldOf } from '../base/paths.js';
import type { Emit } from '../engine/events/types.js';
import { readName } from '../engine/names.js';
import type { RecordView, Step } from '../engine/step.js';
import { mediaTypeOf } from '../sources/index.js';
import { fieldPathOf, type RecordScope, type Reference } from '../workflow/language/template/types.js';
import { type Action, isSourceId, type Plan } from '../workflow/plan.js';
import { projectPath } from '../workflow/project/project.js';
import { contextBlock } from './context.js';
import { written } from './differences.js';
import { valueNamed } from './named-values.js';

export interface Doubt {
  /** The message is a clause with no full stop, so that it can go on to say where. */
  message: string;
  location: Location;
  hint: string;
}

/** Puts a doubt in the summary. Unlike a warning on a result, it does not keep the file from being skipped later. */
export function reportDoubt(doubt: Doubt, { about }: Step, { plan, emit }: { plan: Plan; emit: Emit }): void {
  const { message, location, hint } = doubt;
  const place = `${projectPath(plan.project.root, location.file)}:${location.line}`;
  emit({ type: 'RecordWarningEvent', ...about, warning: `${message} (${place}). ${hint}` });
}

/** Finds the records of which a request would hold nothing. */
export class BlankRecords {
  private readonly read: Reference[];
  private readonly printed: Reference[];

  constructor(private readonly action: Action) {
    const isOfRecord = ({ path }: Reference) => path[0] !== 'seed';
    const isFedOtherwise = action.isGroup || action.dispatchTools.size > 0;
    this.read = action.templates.flatMap(({ references }) => references.filter(isOfRecord));
    this.printed = isFedOtherwise ? [] : action.templates.flatMap(({ printed }) => printed.filter(isOfRecord));
  }

  get areImpossible(): boolean {
    return this.printed.length === 0;
  }

  doubtOf(step: Step, scope: RecordScope): Doubt | undefined {
    const [first] = this.printed;
    if (first === undefined || !this.read.every((reference) => isBlank(valueNamed(reference, scope)))) return undefined;
    // A field that is missing fails the record, at no cost.
    if (this.printed.some((reference) => valueNamed(reference, scope) === undefined)) return undefined;
    const { seed: _seed, ...besides } = contextBlock(this.action, step, []) ?? {};
    if (!isBlank(besides)) return undefined;

    const fields = [...new Set(this.printed.map(({ path }) => written(fieldPathOf(path))))];
    const names = fields.map((field) => `"${field}"`).join(' and ');
    return {
      message: `${names} ${fields.length > 1 ? 'are' : 'is'} blank, so the model is sent nothing of the record`,
      location: first.location,
      hint: `Leave such records out with a guard, as in "guard: ${fields[0]}".`,
    };
  }
}

export function isBlank(value: Json | undefined): boolean {
  if (typeof value === 'string') return !/\S/.test(value);
  if (Array.isArray(value)) return value.every(isBlank);
  return isJsonObject(value) ? Object.values(value).every(isBlank) : value === null || value === undefined;
}

/** Says whether a model is meant to look at the input document itself, and is given only its text. */
export function wantsContentUnattached(action: Action, plan: Plan): boolean {
  if (action.models.length === 0 || action.work.attaches || action.dispatchTools.size > 0) return false;
  if (action.work.comparesTexts) return false;
  const { named, observe, drops } = action.scope;
  if (drops.get('source')?.paths.some(([field = 'content']) => field === 'content')) return false;
  const paths = [...named, ...(observe ?? [])].map((path) => (path[0] === 'records' ? path.slice(1) : path));
  // What an earlier action has made of the image may be all that this one needs.
  if (paths.some(([namespace = 'source']) => namespace !== 'source' && namespace !== 'seed')) return false;
  if (paths.some(([namespace, field]) => namespace === 'source' && field === 'content')) return true;
  return action.inputs.every(isSourceId) && !plan.actions.some(({ work }) => work.attaches);
}

export function isImage(path: string): boolean {
  return mediaTypeOf(path)?.startsWith('image/') ?? false;
}

export function isFromImage(view: RecordView): boolean {
  return fieldOf(view.whole('source'), 'content') === '' && isImage(view.inputFile()?.path ?? '');
}

export function unattachedImage(action: Action): Doubt {
  return {
    message: `An image has no text and "${action.name}" does not attach it, so the model is not shown it`,
    location: action.location,
    hint: 'Add "attach: true", or leave images out with "data_source.file_type". If OCR is off, set "data_source.ocr".',
  };
}

export function imageAsText(action: Action): Doubt {
  return {
    message: `"${action.name}" does not attach images, so the model is sent only the text that OCR finds in them`,
    location: action.location,
    hint: 'Add "attach: true" to show them, or set "ocr: true" in data_source if their text is all that matters.',
  };
}

/** About this many requests are remembered for each action, so that memory stays flat. */
const REQUESTS_REMEMBERED = 50_000;
const DIGITS_REMEMBERED = 13;

/** Finds different records that make one request, where the temperature says that answers are meant to vary. */
export class SharedAnswers {
  private readonly firstAskers = new Map<number, number>();

  static areUnwanted({ models, idempotencyKey, isGroup }: Action): boolean {
    return (models[0]?.parameters.temperature ?? 0) > 0 && idempotencyKey === undefined && !isGroup;
  }

  constructor(private readonly action: Action) {}

  /** `record` is equal for identical records, which are meant to share their answer. */
  doubtOf(request: unknown, record: unknown): Doubt | undefined {
    const { firstAskers, action } = this;
    const [asked, asker] = [shortDigestOf(request), shortDigestOf(record)];
    const first = firstAskers.get(asked);
    if (first === undefined && firstAskers.size < REQUESTS_REMEMBERED) firstAskers.set(asked, asker);
    if (first === undefined || first === asker) return undefined;
    return {
      message: 'Records that differ only in fields that are not sent share one answer, though "temperature" is above 0',
      location: action.locateKey('temperature'),
      hint: 'For an answer each, name a field that differs, as in "idempotency_key: \'{{ source.id }}\'".',
    };
  }
}

function shortDigestOf(value: unknown): number {
  return Number.parseInt(digestOf(value).slice(0, DIGITS_REMEMBERED), 16);
}

export function listAsKey(action: Action): Doubt {
  return {
    message: `"${action.grouping?.key?.join('.')}" is a list, so records are grouped by the whole list and not by each item`,
    location: action.locateKey('reduce_key'),
    hint: 'Put a tool before this action that returns one record for each item, or that joins the items into one text.',
  };
}

/** All members have one key, so the first speaks for the group. */
export function hasListAsKey({ scope, grouping }: Action, member: RecordView | undefined): boolean {
  return member !== undefined && grouping?.key !== undefined && Array.isArray(readName(scope, member, grouping.key));
}
