import { render } from 'preact';
import { App } from './app.js';
import { fileSource } from './data/files.js';
import { serverSource } from './data/server.js';
import { restoreTheme } from './parts/theme.js';

restoreTheme();
const source = document.documentElement.dataset.source === 'files' ? fileSource() : serverSource();
render(<App source={source} />, document.body);
