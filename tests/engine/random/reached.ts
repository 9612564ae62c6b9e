// Counts what the random cases have really reached, since an event that is drawn may find nothing to act on.

export const EVENTS = [
  'an input is edited during a run',
  'an edit during a run is undone',
  'an input changes while it is being read',
  'a folder with records is away',
  'a file with records is empty, and then restored',
  'a rename alone, of an action with answers',
  'a rename alone, of an action that has delivered',
  "a fallback's answer is stored",
  'a fallback whose answers are stored is removed',
  '--limit leaves records out',
  '--select leaves actions out',
  'a run is interrupted',
  'the budget pauses a run',
  'a cap outlasts a partial run that completed',
  'an unfinished run meets a file that is overwritten',
  'an unfinished run delivers',
] as const;

export type Event = (typeof EVENTS)[number];
export type Reached = Record<Event, number>;

export const nothingReached = () => Object.fromEntries(EVENTS.map((event) => [event, 0])) as Reached;
