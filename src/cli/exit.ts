export const EXIT = {
  complete: 0,
  /** Some record or file failed, or an error stopped the run. */
  failed: 1,
  /** The usage or the project is invalid, and nothing ran. */
  usage: 2,
  /** The run waits for a batch, a review or a higher budget. Run again to go on. */
  paused: 3,
  interrupted: 130,
} as const;
