import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { formatCount } from '../../../engine/events/amounts.js';
import type { Json } from '../../protocol.js';
import { isObject, stringifyJson } from '../data/json.js';

const SHORT = { characters: 900, lines: 14 };
const LONG = { characters: 6000, lines: 120 };
const SHORT_JSON = 60;

/** Shows text as it was written. A long text is folded, at a greater length if it is the page's main subject. */
export function Text({ text, isCode = false, isMain = false }: { text: string; isCode?: boolean; isMain?: boolean }) {
  const [isOpen, setOpen] = useState(false);
  const { characters, lines } = isMain ? LONG : SHORT;
  const start = text.slice(0, characters).split('\n').slice(0, lines).join('\n');
  const isLong = text.length > start.length * 1.2;
  return (
    <>
      <div class={isCode ? 'text code' : 'text'} dir="auto">
        {isLong && !isOpen ? `${start.trimEnd()}…` : text}
      </div>
      {isLong && (
        <button type="button" class="link" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
          {isOpen ? 'Show less' : `Show all ${formatCount(text.length)} characters`}
        </button>
      )}
    </>
  );
}

export function Value({ value, isMain }: { value: Json | undefined; isMain?: boolean }) {
  if (value === undefined || value === null || value === '')
    return <span class="faint">{value === null ? 'null' : 'empty'}</span>;
  if (typeof value === 'string') return <Text text={value} isMain={isMain} />;
  const compact = stringifyJson(value);
  if (compact.length <= SHORT_JSON) return <span class="mono">{compact}</span>;
  if (Array.isArray(value) && value.every((item) => typeof item === 'string')) {
    return <Text text={value.map((item) => `• ${item}`).join('\n')} isMain={isMain} />;
  }
  return <Text text={stringifyJson(value, 2)} isCode isMain={isMain} />;
}

export function Pairs({ children }: { children: ComponentChildren }) {
  return <dl class="pairs">{children}</dl>;
}

export function Pair({ name, children }: { name: ComponentChildren; children: ComponentChildren }) {
  return (
    <div>
      <dt>{name}</dt>
      <dd>{children}</dd>
    </div>
  );
}

export function Fields({ of, isMain }: { of: Json; isMain?: boolean }) {
  if (!isObject(of) || Object.keys(of).length === 0) return <Value value={of} isMain={isMain} />;
  return (
    <Pairs>
      {Object.entries(of).map(([name, value]) => (
        <Pair key={name} name={name}>
          <Value value={value} isMain={isMain} />
        </Pair>
      ))}
    </Pairs>
  );
}

export function Time({ at }: { at: string }) {
  return (
    <time dateTime={at}>{new Date(at).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' })}</time>
  );
}
