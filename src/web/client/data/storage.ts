// A browser may deny a page its storage. The page then still works, but forgets its settings.

export function readSetting(name: string): string | null {
  try {
    return localStorage.getItem(`agac ${name}`);
  } catch {
    return null;
  }
}

export function saveSetting(name: string, value: string): void {
  try {
    localStorage.setItem(`agac ${name}`, value);
  } catch {
    // The value still applies to the open page.
  }
}
