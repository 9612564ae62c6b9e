export interface TriggerHandlers {
  /** Makes a run due. */
  fire(reason: string): void;
  onStatusLine(line: string): void;
}
