// A browser may refuse a page its storage, which then only forgets.

export function recall(name: string): string | null {
  try {
    return localStorage.getItem(`agac ${name}`);
  } catch {
    return null;
  }
}

export function remember(name: string, value: string): void {
  try {
    localStorage.setItem(`agac ${name}`, value);
  } catch {
    // It holds for this page all the same.
  }
}
