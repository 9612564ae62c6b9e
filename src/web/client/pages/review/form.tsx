import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Json, JsonObject, ReviewField, ReviewItem } from '../../../protocol.js';
import { parseJson, stringifyJson, textOf } from '../../data/json.js';
import type { Live, ReviewInput } from '../../data/source.js';
import { useKeys } from '../../parts/keys.js';
import { Section } from '../../parts/layout.js';
import { Notice } from '../../parts/notices.js';
import { Passages } from '../../parts/passage.js';
import { Status } from '../../parts/status.js';
import { Fields, Pair, Pairs, Text, Time, Value } from '../../parts/values.js';
import { to } from '../../routes.js';
import { useCitingRecords } from './cited.js';

/** Drafts hold the text that was typed into the form's boxes, by field name. */
type Drafts = ReadonlyMap<string, string>;

interface FormProps {
  live: Live;
  workflow: string;
  item: ReviewItem;
  onDecided(item: ReviewItem): void;
  /** The form calls this when the record has changed, or when somebody else has decided it. */
  onOutdated(): void;
}

/** Keeps unsaved typing by record, so that a look at another page loses nothing. */
const unsaved = new Map<string, { drafts?: Drafts; comment: string }>();

export function ReviewForm({ live, workflow, item, onDecided, onOutdated }: FormProps) {
  const [drafts, setDrafts] = useState(unsaved.get(item.id)?.drafts);
  const [comment, setComment] = useState(unsaved.get(item.id)?.comment ?? item.decision?.comment ?? '');
  useLayoutEffect(() => {
    if (drafts || comment !== (item.decision?.comment ?? '')) unsaved.set(item.id, { drafts, comment });
    else unsaved.delete(item.id);
  }, [drafts, comment]);
  const [problem, setProblem] = useState<string>();
  /** This is set while a rejection waits for its comment. */
  const [isRejecting, setRejecting] = useState(false);
  const isSaving = useRef(false);
  const output = useRef<HTMLDivElement>(null);
  const commentBox = useRef<HTMLInputElement>(null);

  const decide = async (status: ReviewInput['status']) => {
    const lacksComment = status === 'rejected' && item.requires_comment && comment.trim() === '';
    setRejecting(lacksComment);
    if (lacksComment) commentBox.current?.focus();
    if (lacksComment || isSaving.current) return;
    isSaving.current = true;
    try {
      const edits = editsOf(item, drafts ?? new Map());
      const decided = await live.decide(workflow, item.id, {
        status,
        comment,
        edits,
        replaces: item.decision?.decidedAt,
      });
      unsaved.delete(item.id);
      setDrafts(undefined);
      setProblem(undefined);
      onDecided(decided);
    } catch (error) {
      const now = await live.review(workflow, item.id).catch(() => item);
      const isAnothers = now?.decision?.status !== 'timeout' && now?.decision?.decidedAt !== item.decision?.decidedAt;
      if (now === null || isAnothers) onOutdated();
      else setProblem((error as Error).message);
    }
    isSaving.current = false;
  };
  // The second click of a double click would land on the next record, which the reviewer has not seen.
  const onClick = (status: ReviewInput['status']) => (event: MouseEvent) => event.detail < 2 && decide(status);
  const focusFirstField = () => {
    const first = output.current?.querySelector<HTMLElement>('textarea, select');
    first?.focus();
    first?.scrollIntoView({ block: 'nearest' });
  };
  const edit = () => (drafts ? focusFirstField() : setDrafts(new Map()));
  useLayoutEffect(focusFirstField, [drafts === undefined]);
  useKeys({ a: () => decide('approved'), r: () => decide('rejected'), e: edit, c: () => commentBox.current?.focus() });

  const onKeyInBox = (event: KeyboardEvent) => {
    const isInComment = event.target === commentBox.current;
    if (event.isComposing || event.repeat) return;
    if (event.key === 'Escape') setRejecting(false);
    if (event.key === 'Enter' && isRejecting && isInComment) void decide('rejected');
    else if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) void decide('approved');
    else if (event.key === 'Escape' || (event.key === 'Enter' && isInComment)) (event.target as HTMLElement).blur();
  };

  const context = Object.entries(item.context);
  const citing = useCitingRecords(live, workflow, item);
  const hasSides = context.length > 0 || citing.length > 0;
  return (
    <form class="judging" onKeyDown={onKeyInBox} onSubmit={(event) => event.preventDefault()} aria-label={item.where}>
      {item.instructions && (
        <Notice tone="plain">
          <Text text={item.instructions} />
        </Notice>
      )}
      <div class={hasSides ? 'sides' : undefined}>
        {hasSides && (
          <div class="card">
            <Passages entries={citing} />
            {context.map(([namespace, value]) => (
              <Section
                key={namespace}
                title={namespace}
                aside={namespace === 'source' && <span class="faint">{item.where}</span>}
              >
                <Fields of={value} isMain />
              </Section>
            ))}
          </div>
        )}
        <div class="card" ref={output}>
          <Section
            title={`Output of ${[...new Set(item.fields.map(({ maker }) => maker))].filter(Boolean).join(', ')}`}
            aside={<a href={to.record(workflow, { id: item.record_id })}>Lineage</a>}
          >
            <Pairs>
              {item.fields.map((field) => (
                <Pair key={field.name} name={field.name}>
                  {drafts ? (
                    <Editor
                      field={field}
                      draft={drafts.get(field.name) ?? draftOf(field, correctedValueOf(item, field))}
                      onType={(text) => setDrafts(new Map(drafts).set(field.name, text))}
                    />
                  ) : (
                    <Value value={correctedValueOf(item, field)} isMain />
                  )}
                  {correctedValueOf(item, field) !== field.value && (
                    <p class="faint cut">Corrected from: {textOf(field.value) || 'empty'}</p>
                  )}
                </Pair>
              ))}
            </Pairs>
          </Section>
        </div>
      </div>
      <div class="review-controls">
        {problem && (
          <Notice tone="bad">
            <b>Not saved.</b> <span class="text">{problem}</span>
          </Notice>
        )}
        <div class="row">
          <input
            ref={commentBox}
            class="grow"
            aria-label="Comment"
            placeholder={isRejecting ? 'Say why you reject it, then press Enter' : 'Comment'}
            value={comment}
            onInput={({ currentTarget }) => setComment(currentTarget.value)}
          />
          <button type="button" class="button" onClick={drafts ? () => setDrafts(undefined) : edit}>
            {drafts ? (
              'Discard edits'
            ) : (
              <>
                Edit <kbd>E</kbd>
              </>
            )}
          </button>
          <button type="button" class="button danger" onClick={onClick('rejected')}>
            Reject <kbd>R</kbd>
          </button>
          <button type="button" class="button primary" onClick={onClick('approved')}>
            {drafts ? 'Save and approve' : 'Approve'} <kbd>{drafts ? 'Ctrl ↵' : 'A'}</kbd>
          </button>
        </div>
        <div class="row apart faint">
          <span class="row">
            {item.decision ? (
              <>
                <Status of={item.decision.status} /> <Time at={item.decision.decidedAt} />
              </>
            ) : (
              `Waits in ${item.action}`
            )}
          </span>
          <span class="shortcuts">
            <kbd>J</kbd> next · <kbd>K</kbd> back · <kbd>C</kbd> comment · <kbd>Esc</kbd> leave a box
          </span>
        </div>
      </div>
    </form>
  );
}

function Editor({ field, draft, onType }: { field: ReviewField; draft: string; onType(text: string): void }) {
  const { name, options, is_text } = field;
  if (options === null) {
    return (
      <textarea
        aria-label={name}
        class={is_text ? undefined : 'mono'}
        dir="auto"
        rows={1}
        value={draft}
        onInput={({ currentTarget }) => onType(currentTarget.value)}
      />
    );
  }
  const choices = new Set([...options.map((option) => draftOf(field, option)), draftOf(field, field.value), draft]);
  return (
    <select aria-label={name} value={draft} onChange={({ currentTarget }) => onType(currentTarget.value)}>
      {[...choices].map((choice) => (
        <option key={choice} value={choice}>
          {choice}
        </option>
      ))}
    </select>
  );
}

function correctedValueOf({ decision }: ReviewItem, { name, value }: ReviewField): Json | undefined {
  return decision && Object.hasOwn(decision.edits, name) ? decision.edits[name] : value;
}

function draftOf({ is_text }: ReviewField, value: Json | undefined): string {
  if (value === undefined || (value === null && is_text)) return '';
  return is_text && typeof value === 'string' ? value : stringifyJson(value, 2);
}

/** Merges the saved corrections with those typed since. Throws if a field that takes JSON holds something else. */
function editsOf(item: ReviewItem, drafts: Drafts): JsonObject {
  const typed = item.fields.flatMap((field): [string, Json | undefined][] => {
    const text = drafts.get(field.name);
    if (text === undefined) return [];
    return [[field.name, text === draftOf(field, field.value) ? undefined : typedValueOf(field, text)]];
  });
  const edits = Object.entries({ ...item.decision?.edits, ...Object.fromEntries(typed) });
  return Object.fromEntries(edits.filter(([, value]) => value !== undefined)) as JsonObject;
}

function typedValueOf({ name, is_text }: ReviewField, text: string): Json {
  if (is_text) return text;
  try {
    return text.trim() === '' ? null : parseJson(text);
  } catch {
    throw new Error(`"${name}" is not a number, true or false, or valid JSON`);
  }
}
