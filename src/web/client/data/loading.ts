import { useEffect, useState } from 'preact/hooks';

interface Loading<Value> {
  value?: Value;
  problem?: string;
  isDone: boolean;
}

/** Follows what `load` yields, and starts again when `key` changes. A value of an earlier key is never shown. */
export function useLoading<Value>(key: unknown[], load: () => AsyncIterable<Value>): Loading<Value> {
  const name = JSON.stringify(key);
  const [state, setState] = useState<Loading<Value> & { name?: string }>({ isDone: false });

  useEffect(() => {
    let isWanted = true;
    const follow = async () => {
      let value: Value | undefined;
      for await (value of load()) {
        if (!isWanted) return;
        setState({ name, value, isDone: false });
      }
      if (isWanted) setState({ name, value, isDone: true });
    };
    follow().catch(({ message }: Error) => isWanted && setState({ name, problem: message, isDone: true }));
    return () => {
      isWanted = false;
    };
  }, [name]);
  return state.name === name ? state : { isDone: false };
}
