// A record and a group, as the reference holds them.

export interface Node {
  action: string;
  state: 'done' | 'skipped' | 'failed' | 'unprocessed';
  content;
  /** The fields that were passed through. */
  passed?: object;
  /** The records of a list that it has found. */
  found?: Node[];
  /** The record that drove it. A source record and a group's record have none. */
  driver?: Node;
  /** What a group's record descends from. */
  members?: Node[];
  /** They were named, and are not simply the whole group. */
  namesMembers?: boolean;
  /** It is one item of a list that its action returned. */
  split?: boolean;
  missingInputs?: number;
  file: string;
  position: number[];
}

export interface Group {
  id: string;
  file: string;
  at: number;
  members: Node[];
  missing: Node[];
}
