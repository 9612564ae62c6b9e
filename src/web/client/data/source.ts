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

/** The page gets its data either from the server or from the files of a generated site. */
export interface DataSource {
  catalog(): Promise<Catalog>;
  records(query: RecordQuery): Promise<RecordPage>;
  record(workflow: string, link: RecordLink): Promise<RecordEntry | null>;
  /** A generated site has no server, and so lacks this part. */
  live?: Live;
}

export interface Live {
  states(): Promise<WorkflowState[]>;
  reviews(workflow: string, list: ReviewList, after?: string): Promise<ReviewPage>;
  review(workflow: string, id: string): Promise<ReviewItem | null>;
  reviewedRecords(workflow: string, id: string): Promise<RecordLink[]>;
  decide(workflow: string, id: string, input: ReviewInput): Promise<ReviewItem>;
}

export interface ReviewInput {
  status: 'approved' | 'rejected';
  comment: string;
  edits: JsonObject;
  /** This is the time of the earlier decision that the reviewer has seen, if there is one. */
  replaces: string | undefined;
}
