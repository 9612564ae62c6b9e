// How a generated site's data is laid out. A page that is opened from disk cannot fetch, but it can load scripts.

/** Each data file calls the function of this name, with the file's own name and the JSON text of a list. */
export const RECEIVER = 'agacData';

export const CATALOG_FILE = 'catalog';

/** Says how many pages each action has, and how the records are spread over files. */
export interface DataIndex {
  pages: Record<string, number>;
  /** Each record is in the file named after so many digits of its id. */
  digits: number;
  buckets: string[];
}

export function indexFile(workflow: string): string {
  return `data/${workflow}/index`;
}

export function pageFile(workflow: string, action: string, page: number): string {
  return `data/${workflow}/pages/${action}-${page}`;
}

export function bucketFile(workflow: string, bucket: string): string {
  return `data/${workflow}/records/${bucket}`;
}
