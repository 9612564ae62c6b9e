import { expect, test } from 'vitest';
import { retryAfterMs } from '../../../src/models/calls/retry-after.js';

const date = 'Sun, 20 Dec 2026 10:00:00 GMT';
const spent = (what: string, reset: string, remaining = '0') => ({
  [`x-ratelimit-remaining-${what}`]: remaining,
  [`x-ratelimit-reset-${what}`]: reset,
});

test.each([
  [{ 'retry-after': '2' }, '', 2000],
  [{ 'retry-after': '0' }, '', 0],
  [{ 'retry-after': '0.25' }, '', 250],
  [{ 'retry-after': '2', 'retry-after-ms': '1500' }, '', 1500],
  [{ 'retry-after': 'Sun, 20 Dec 2026 10:00:07 GMT' }, '', 7000],
  [{ 'retry-after': 'Sunday, 20-Dec-26 10:00:07 GMT' }, '', 7000],
  [{ 'retry-after': 'Sun Dec 20 10:00:07 2026' }, '', 7000],
  [{ 'retry-after': 'Sun, 20 Dec 2026 09:00:00 GMT' }, '', 0],
  [{ 'retry-after': 'soon' }, '', undefined],
  [{ 'retry-after': '-1' }, '', undefined],
  [{ ...spent('tokens', '2m59.5s'), ...spent('requests', '577ms') }, '', 179_500],
  [{ ...spent('tokens', '577ms'), ...spent('requests', '6h', '12') }, '', 577],
  [{ 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': String(Date.parse(date) + 3000) }, '', 3000],
  [
    { 'anthropic-ratelimit-tokens-remaining': '0', 'anthropic-ratelimit-tokens-reset': '2026-12-20T10:00:30Z' },
    '',
    30_000,
  ],
  [{}, '{"details":[{"retryDelay":"34s"}]}', 34_000],
  [{}, 'Please try again in 1m2.5s. Visit', 62_500],
  [{}, 'Please retry after 6 seconds.', 6000],
  [{}, 'Slow down', undefined],
])('%j %s', (headers, body, wait) => {
  expect(retryAfterMs(new Headers({ date, ...headers }), body)).toBe(wait);
});
