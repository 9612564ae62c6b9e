/** What the command line may put in place of a workflow's own settings. */
export interface Overrides {
  /** Values for the load-time template. */
  vars?: Readonly<Record<string, unknown>>;
  /** `vendor:name`, for every llm action. */
  model?: string;
  /** An absolute path to read instead of the workflow's input folders. */
  input?: string;
  /** For a worker, whose copy of the project need not have the input folders. */
  readsNoInput?: boolean;
  runMode?: 'online' | 'batch';
  concurrency?: number;
  /** An absolute path: a further folder of tools. */
  toolFolder?: string;
}
