import type { Ref } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';

interface SearchBoxProps {
  label: string;
  value: string;
  /** Names the key that moves the focus to the box. */
  hint?: string;
  box?: Ref<HTMLInputElement>;
  onSearch(text: string): void;
}

export function SearchBox({ label, value, hint, box, onSearch }: SearchBoxProps) {
  const [typed, setTyped] = useState(value);
  useLayoutEffect(() => setTyped(value), [value]);
  const submit = (event: Event) => {
    event.preventDefault();
    onSearch(typed.trim());
  };
  return (
    <form class="search" onSubmit={submit}>
      <input
        type="search"
        ref={box}
        aria-label={label}
        placeholder={label}
        value={typed}
        onInput={({ currentTarget }) => setTyped(currentTarget.value)}
      />
      {hint && typed === '' && <kbd>{hint}</kbd>}
    </form>
  );
}
