import type { Stream, Text } from './streams.js';

/** Puts the time of day before a line of a log. */
export function timed(stream: Stream, text: string, time = new Date()): Text[] {
  return [stream.style('dim', `${time.toTimeString().slice(0, 8)} | `), text];
}
