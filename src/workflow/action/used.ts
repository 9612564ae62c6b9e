import type { FileSnapshot } from './file-snapshot.js';

/** Holds what an action's code has been seen to use beside its input. */
export interface Used {
  /** Covers `files` and `variables`. It is absent if there are none, so that plain code keeps its fingerprints. */
  digest?: string;
  /** Holds the digest of each file that `watchedDigest` does not cover, by its path from the root. */
  files: [path: string, digest: string][];
  variables: [name: string, value: string][];
  /** These hold all the files that could change under a run, the watched ones too. */
  snapshots: { root: string; code?: FileSnapshot; data: readonly FileSnapshot[] };
  /** Differs with each compilation. A result that no later run may find is filed under it. */
  nonce: string;
  /** The bytes of a record's own file count in its fingerprint. */
  opensInput: boolean;
  /** It is empty once the user has settled the matter. */
  unfollowed: Unfollowed[];
}

export interface Unfollowed {
  /** The two make a sentence. */
  who: string;
  does: string;
  /** The file is followed after all if the input is documents from this folder. An empty text stands for any folder. */
  unlessInputIn?: string;
}
