/** A shorter value is found only as a whole word, since it may be part of an ordinary one. */
const SHORTEST_INSIDE_A_WORD = 8;
const STRING_LITERAL = /"[^"\\]*(?:\\.[^"\\]*)*"/g;
const NUMERAL = /^-?[\d.]+(e[-+]?\d+)?$/i;

export interface Mask {
  /** This is the variable that holds the value. */
  name: string;
  value: string;
  /** This takes the value's place. */
  mark: string;
}

/** Says which values are to be left where they are. */
export type Spares = (mask: Mask) => boolean;

/** Finds some values in texts, and puts their marks in their place. */
export class Masks {
  private readonly bySpelling = new Map<string, Mask>();
  private pattern: RegExp | undefined;

  add(mask: Mask, spellings = spellingsOf(mask.value)): void {
    for (const spelling of spellings) if (!this.bySpelling.has(spelling)) this.bySpelling.set(spelling, mask);
    this.pattern = undefined;
  }

  /** This is quick, and may say yes of a text in which nothing would be replaced. */
  mayBeIn(text: string): boolean {
    for (const spelling of this.bySpelling.keys()) if (text.includes(spelling)) return true;
    return false;
  }

  /** The text is read once, so a mark is never searched for further values. */
  replace(text: string, spares?: Spares): string {
    if (!this.mayBeIn(text)) return text;
    this.pattern ??= patternOf([...this.bySpelling.keys()]);
    return text.replace(this.pattern, (spelling) => {
      const mask = this.bySpelling.get(spelling);
      return mask === undefined || spares?.(mask) ? spelling : mask.mark;
    });
  }

  /** Replaces in a text that may be JSON. If it is, only its strings are touched, so that it stays valid. */
  replaceInStrings(text: string, spares?: Spares): string {
    if (!this.mayBeIn(text)) return text;
    const inLiterals = (json: string) =>
      json.replace(STRING_LITERAL, (literal) => {
        if (!this.mayBeIn(literal) || !isJson(literal)) return literal;
        const before: string = JSON.parse(literal);
        // A string may hold JSON itself, as the arguments of a tool call do.
        const after = /^\s*[[{]/.test(before) ? this.replaceInStrings(before, spares) : this.replace(before, spares);
        return after === before ? literal : JSON.stringify(after);
      });
    if (isJson(text)) return inLiterals(text);
    // A model's JSON may stand among prose, or have a flaw that is repaired later.
    if (!/["']\s*:|\[\s*-?\d/.test(text)) return this.replace(text, spares);
    return inLiterals(this.replace(text, (mask) => NUMERAL.test(mask.value) || spares?.(mask) === true));
  }

  /** Finds the first value that stands in a string of a JSON text, or anywhere in another text. */
  find(text: string, spares: Spares): Mask | undefined {
    let found: Mask | undefined;
    this.replaceInStrings(text, (mask) => {
      if (found === undefined && !spares(mask)) found = mask;
      return true;
    });
    return found;
  }
}

/** Says whether a text holds a value, however it is spelled there. */
export function holds(text: string, value: string): boolean {
  return spellingsOf(value).some((spelling) => text.includes(spelling));
}

/** Gives a value as it is, as JSON and Python write it, in JSON inside JSON, and in a URL. */
function spellingsOf(value: string): string[] {
  const escaped = (text: string) => JSON.stringify(text).slice(1, -1);
  const inAscii = escaped(value).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  const inUrl = encodeURIComponent(value.toWellFormed());
  return [...new Set([value, escaped(value), escaped(escaped(value)), inAscii, inUrl])];
}

/** The longest value comes first, since another may be part of it. A mark that is there already is passed over. */
function patternOf(spellings: string[]): RegExp {
  const alternatives = spellings
    .sort((first, second) => second.length - first.length)
    .map((spelling) => {
      const literal = spelling.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
      return spelling.length < SHORTEST_INSIDE_A_WORD ? `(?<![A-Za-z\\d])${literal}(?![A-Za-z\\d])` : literal;
    });
  return new RegExp([...alternatives, String.raw`\$\{[\w.]+\}`].join('|'), 'g');
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
