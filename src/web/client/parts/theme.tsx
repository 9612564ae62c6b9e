import { readSetting, saveSetting } from '../data/storage.js';

export function restoreTheme(): void {
  const theme = readSetting('theme');
  if (theme) document.documentElement.dataset.theme = theme;
}

export function ThemeSwitch() {
  const flip = () => {
    const { dataset } = document.documentElement;
    const isDark = dataset.theme ? dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
    dataset.theme = isDark ? 'light' : 'dark';
    saveSetting('theme', dataset.theme);
  };
  return (
    <button type="button" class="icon" aria-label="Switch between light and dark" title="Light or dark" onClick={flip}>
      <svg viewBox="0 0 16 16" aria-hidden="true">
        <circle cx="8" cy="8" r="6.25" fill="none" stroke="currentColor" stroke-width="1.5" />
        <path d="M8 2a6 6 0 0 1 0 12z" fill="currentColor" />
      </svg>
    </button>
  );
}
