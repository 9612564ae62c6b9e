import { decodeXML } from 'entities';

/** Turns a cell's number into the text that it stands for. */
export type NumberText = (value: number) => string;

const MILLISECONDS_PER_DAY = 86_400_000;
/** Excel counts a 29 February 1900 that never was, so its earlier days lie one further on. */
const FALSE_LEAP_DAY = 60;
const BUILT_IN_DURATION = 46;
const BUILT_IN_DATES: readonly [number, number][] = [
  [14, 22],
  [27, 36],
  [45, 47],
  [50, 58],
  [71, 81],
];

export function attributeOf(tag: string, name: string): string | undefined {
  const start = tag.search(new RegExp(`\\s${name}=["']`));
  if (start === -1) return undefined;
  const quote = start + name.length + 2;
  return tag.slice(quote + 1, tag.indexOf(tag.charAt(quote), quote + 1));
}

/** For each of a workbook's cell styles, how its numbers become text, or undefined if they stay numbers. */
export function numberTexts(styles: string, startsIn1904: boolean): (NumberText | undefined)[] {
  const codes = new Map<string | undefined, string>();
  for (const [tag] of sectionOf(styles, 'numFmts').matchAll(/<(?:\w+:)?numFmt\s[^<]*/g)) {
    codes.set(attributeOf(tag, 'numFmtId'), decodeXML(attributeOf(tag, 'formatCode') ?? ''));
  }
  const asDate: NumberText = (days) => dateText(days, startsIn1904);
  return [...sectionOf(styles, 'cellXfs').matchAll(/<(?:\w+:)?xf\b[^<]*/g)].map(([tag]) => {
    const id = attributeOf(tag, 'numFmtId');
    const code = codes.get(id);
    if (code !== undefined) return textFor(code, asDate);
    if (Number(id) === BUILT_IN_DURATION) return durationText;
    return BUILT_IN_DATES.some(([first, last]) => Number(id) >= first && Number(id) <= last) ? asDate : undefined;
  });
}

function sectionOf(styles: string, name: string): string {
  return styles.split(new RegExp(`</?(?:\\w+:)?${name}\\b`), 2)[1] ?? '';
}

function textFor(code: string, asDate: NumberText): NumberText | undefined {
  // A postcode or an id that Excel holds as a number and shows with its zeros.
  if (/^00+$/.test(code))
    return (value) => String(value).padStart(Number.isInteger(value) && value >= 0 ? code.length : 0, '0');
  const unquoted = code.replace(/"[^"]*"|[\\_*]./g, '');
  if (/\[(?:h+|m+|s+)\]/i.test(unquoted)) return durationText;
  const symbols = unquoted.replace(/\[[^[\]]*\]|s\.0+/gi, '');
  return /[ymdh]/i.test(symbols) && !/[0#?]|general/i.test(symbols) ? asDate : undefined;
}

/** A date in Excel has no time zone, so it is given none. Less than a day is a time of day. */
function dateText(days: number, startsIn1904: boolean): string {
  const epoch = startsIn1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, days >= 0 && days < FALSE_LEAP_DAY ? 31 : 30);
  const date = new Date(epoch + Math.round(days * MILLISECONDS_PER_DAY));
  if (!(date.getUTCFullYear() >= 0 && date.getUTCFullYear() <= 9999)) return String(days);
  const [day = '', time = ''] = date
    .toISOString()
    .replace(/(?:\.000)?Z$/, '')
    .split('T');
  if (days >= 0 && days < 1) return time;
  return time === '00:00:00' ? day : `${day}T${time}`;
}

function durationText(days: number): string {
  const seconds = Math.round((Math.abs(days) * MILLISECONDS_PER_DAY) / 1000);
  const parts = [seconds / 3600, (seconds / 60) % 60, seconds % 60];
  return (days < 0 ? '-' : '') + parts.map((part) => String(Math.floor(part)).padStart(2, '0')).join(':');
}
