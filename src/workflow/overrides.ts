/** Holds what the command line may put in place of a workflow's own settings. */
export interface Overrides {
  /** These values go to the load-time template. */
  vars?: Readonly<Record<string, unknown>>;
  /** Every action that asks a model uses this one, which is written as `vendor:name`. */
  model?: string;
  /** An absolute path to read instead of the workflow's input folders. */
  input?: string;
  /** This is set for a worker, whose copy of the project need not have the input folders. */
  readsNoInput?: boolean;
  runMode?: 'online' | 'batch';
  concurrency?: number;
  /** The absolute path of a further folder of tools. */
  toolFolder?: string;
}
