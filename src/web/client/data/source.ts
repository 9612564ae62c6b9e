import type {
  Catalog,
  JsonObject,
  RecordEntry,
  RecordLink,
  RecordPage,
  RecordQuery,
  ReviewItem,
  ReviewList,
  ReviewPage,
  WorkflowState,
} from '../../protocol.js';

/** Where the page gets its data: from the server, or from the files of a generated site. */
export interface Source {
  catalog(): Promise<Catalog>;
  records(query: RecordQuery): Promise<RecordPage>;
  record(workflow: string, link: RecordLink): Promise<RecordEntry | null>;
  /** Absent in a generated site. */
  live?: Live;
}

export interface Live {
  states(): Promise<WorkflowState[]>;
  reviews(workflow: string, list: ReviewList, after?: string): Promise<ReviewPage>;
  review(workflow: string, id: string): Promise<ReviewItem | null>;
  decide(workflow: string, id: string, verdict: ReviewInput): Promise<ReviewItem>;
}

export interface ReviewInput {
  status: 'approved' | 'rejected';
  comment: string;
  edits: JsonObject;
  /** The time of the decision that the reviewer has seen. */
  replaces: string | undefined;
}
