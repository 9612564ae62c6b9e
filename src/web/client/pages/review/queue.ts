import { useEffect, useState } from 'preact/hooks';
import type { ReviewItem, ReviewList } from '../../../protocol.js';
import type { Live } from '../../data/source.js';

interface Queue {
  /**
   * The list is undefined until its first page arrives. Decided items keep their places, so the reviewer can go back.
   */
  items?: ReviewItem[];
  hasMore: boolean;
  problem?: string;
  loadMore(): void;
  replace(item: ReviewItem): void;
}

/**
 * `count` is the list's current length. When it changes and no loaded item is left to decide, more items are fetched.
 */
export function useQueue(live: Live, workflow: string, list: ReviewList, id: string | undefined, count: number): Queue {
  const [items, setItems] = useState<ReviewItem[]>();
  const [last, setLast] = useState<string>();
  const [problem, setProblem] = useState<string>();

  const load = async (after?: string) => {
    try {
      const page = await live.reviews(workflow, list, after);
      const isElsewhere = id !== undefined && ![...(items ?? []), ...page.items].some((item) => item.id === id);
      const named = isElsewhere ? await live.review(workflow, id) : null;
      const arrived = named ? [named, ...page.items] : page.items;
      setItems((known = []) => [...known, ...arrived.filter((item) => !known.some((other) => other.id === item.id))]);
      setLast(page.has_more ? page.items.at(-1)?.id : undefined);
    } catch (error) {
      setProblem((error as Error).message);
    }
  };
  const hasRunOut = !items?.some(({ decision }) => list === 'decided' || decision === null);
  const lacksNamed = id !== undefined && items !== undefined && !items.some((item) => item.id === id);
  useEffect(() => {
    if (hasRunOut || lacksNamed) void load();
  }, [hasRunOut && count, lacksNamed && id]);

  return {
    items,
    hasMore: last !== undefined,
    problem,
    loadMore: () => void load(last),
    replace: (item) => setItems((known) => known?.map((other) => (other.id === item.id ? item : other))),
  };
}
