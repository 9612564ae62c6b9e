export interface TriggerHandlers {
  /** Makes a run due. */
  fire(reason: string): void;
  onNews(news: string): void;
}
