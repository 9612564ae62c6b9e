// These functions write numbers for people to read.

export function formatCount(count: number): string {
  return count.toLocaleString('en-US');
}

/** Writes a count with its noun, as in `1 record` or `2,000 records`. */
export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** Writes a count briefly, as in `950`, `1.2K` or `3.4M`. */
export function formatCompact(count: number): string {
  if (count < 1000) return String(Math.round(count));
  return count < 999_950 ? `${(count / 1e3).toFixed(1)}K` : `${(count / 1e6).toFixed(1)}M`;
}

/** Writes a duration, as in `0.12s`, `1m 59s` or `2h 5m`. */
export function formatSeconds(seconds: number, decimals = 2): string {
  const whole = Math.round(seconds);
  if (whole < 60) return `${seconds.toFixed(decimals)}s`;
  if (whole < 3600) return `${Math.floor(whole / 60)}m ${whole % 60}s`;
  return `${Math.floor(whole / 3600)}h ${Math.floor((whole % 3600) / 60)}m`;
}

/** Null is a cost that is not known. */
export function formatCost(dollars: number | null): string {
  if (dollars === null) return 'unknown';
  if (dollars > 0 && dollars < 0.0001) return '<$0.0001';
  return `$${dollars.toFixed(dollars > 0 && dollars < 1 ? 4 : 2)}`;
}
