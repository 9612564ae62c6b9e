import type { Stream, Text } from './streams.js';

/** A line of a log, after the time of day. */
export function timed(stream: Stream, text: string, time = new Date()): Text[] {
  return [stream.style('dim', `${time.toTimeString().slice(0, 8)} | `), text];
}
