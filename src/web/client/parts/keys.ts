import { useLayoutEffect } from 'preact/hooks';

/** Binds single keys, which work wherever nobody is typing. A key that is held down counts once. */
export function useKeys(actions: Record<string, (() => void) | undefined>): void {
  useLayoutEffect(() => {
    const onKey = (event: KeyboardEvent) => {
      const isTyping = event.target instanceof Element && event.target.matches('input, textarea, select');
      const action = Object.hasOwn(actions, event.key) ? actions[event.key] : undefined;
      if (!action || isTyping || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  });
}
