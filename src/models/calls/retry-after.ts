const UNIT_MS: Readonly<Record<string, number>> = { h: 3_600_000, m: 60_000, s: 1000, ms: 1 };
const SECONDS = /^\d+(?:\.\d+)?$/;
const DURATION = /^(?:\d+(?:\.\d+)?(?:ms|h|m|s))+$/;
const WAIT_IN_BODY = /(?:"retryDelay":"|(?:try again|retry) (?:in|after) )((?:\d+(?:\.\d+)? ?(?:ms|h|m|s))+)/i;

/** Returns how long the vendor says to wait, in milliseconds, in whichever of the many ways it says so. */
export function retryAfterMs(headers: Headers, body: string): number | undefined {
  const milliseconds = headers.get('retry-after-ms');
  if (milliseconds !== null && SECONDS.test(milliseconds)) return Number(milliseconds);
  const inBody = WAIT_IN_BODY.exec(body)?.[1]?.replaceAll(' ', '').toLowerCase();
  return waitIn(headers.get('retry-after'), headers) ?? waitIn(inBody, headers) ?? untilReset(headers);
}

/** Returns the time until every allowance that is used up is restored. */
function untilReset(headers: Headers): number | undefined {
  const waits = [...headers]
    .filter(([name, value]) => /ratelimit.*remaining/.test(name) && value === '0')
    .flatMap(([name]) => waitIn(headers.get(name.replace('remaining', 'reset')), headers) ?? []);
  return waits.length > 0 ? Math.max(...waits) : undefined;
}

/** Reads seconds, a duration such as `2m59.5s`, a date, or a Unix time. */
export function waitIn(value: string | null | undefined, headers: Headers): number | undefined {
  if (!value) return undefined;
  if (DURATION.test(value)) {
    const parts = [...value.matchAll(/([\d.]+)(ms|h|m|s)/g)];
    return parts.reduce((sum, [, amount, unit]) => sum + Number(amount) * (UNIT_MS[unit as string] as number), 0);
  }
  if (SECONDS.test(value) && Number(value) < 1e9) return Number(value) * 1000;
  const time = timeIn(value);
  // The server's clock is the one that the time refers to.
  const now = Date.parse(headers.get('date') ?? '') || Date.now();
  return Number.isNaN(time) ? undefined : Math.max(0, time - now);
}

function timeIn(value: string): number {
  if (SECONDS.test(value)) return Number(value) < 1e12 ? Number(value) * 1000 : Number(value);
  if (!value.includes(':')) return Number.NaN;
  // HTTP's oldest date format ends with the year, and leaves its time zone unsaid.
  return Date.parse(/ \d{4}$/.test(value) ? `${value} GMT` : value);
}
