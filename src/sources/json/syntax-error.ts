import { createRequire } from 'node:module';
import { messageOf } from '../../base/errors.js';

const require = createRequire(import.meta.url);

/** Why a text is not JSON. `JSON.parse` often does not say where, and words it differently in each version of Node. */
export function findSyntaxError(text: string): { cause: string; offset: number } | undefined {
  const { parse }: typeof import('lossless-json') = require('lossless-json');
  try {
    parse(text, null, { onDuplicateKey: () => undefined });
    return undefined;
  } catch (error) {
    const [, message = messageOf(error), offset = '0'] = /^(.*) at position (\d+)$/s.exec(messageOf(error)) ?? [];
    const visible = message.replace(/\p{Cc}/gu, (control) => JSON.stringify(control).slice(1, -1));
    return { cause: visible.replace(/^[A-Z](?=[a-z])/, (initial) => initial.toLowerCase()), offset: Number(offset) };
  }
}
