// These functions guess, from a name or a shape, whether something is secret.

const SECRET_WORD =
  /SECRET(?!AR)|PASSW|PASSPHRASE|CREDENTIAL|WEBHOOK|(KEY|TOKEN|AUTH|AUTHORIZATION|COOKIE)($|_)|(^|_)(PASS|PAT|DSN)($|_)|_PWD$/i;
const PASSWORD_WORD =
  /(PASSWORD|PASSWD|PASSPHRASE|SECRET|(API|ACCESS|SECRET|PRIVATE)_?KEY)($|_|\d)|(TOKEN|(^|_)(PASS|PAT)|_PWD)_?\d*$/i;
/** `PASSWORD_FILE` and `TOKEN_LIMIT` are about a secret, and are none. */
const ABOUT_A_SECRET =
  /_(FILE|PATH|DIR|SOCK|URL|URI|HOST|ENDPOINT|NAME|ID|TYPE|MODE|FIELD|COLUMN|HEADER|LIMIT|COUNT|LENGTH|POLICY|MODEL)$/i;
const KEY_OF_DATA = /(^|_)(SORT|PARTITION|FOREIGN|DATE|ROW|GROUP|JOIN|REDUCE|CACHE|RANGE|LOOKUP|RECORD|ID)_?KEY$/i;
const PATH = /^[/~]/;
const PLAIN_SETTING = /^([/~].*|[\d.]+|[a-z]{1,12})$/;

const KEY_SHAPE = /\b(?:sk-|gsk_|xai-|hf_|ghp_|AIza)[\w-]{16,}/g;
/** The match stops at a quote, since the text may be JSON. */
export const URL_PASSWORD = /(?<=\w:\/\/[^\s/:@"]{0,200}:)(?!\$\{)[^\s/@"\\]{1,200}(?=@)/g;

/**
 * `likely` is a password or a token. `possible` is a key of some kind, which may as well be an id. `faint` is worth
 * hiding in a log, and no more.
 */
export type Guess = 'likely' | 'possible' | 'faint';

export function guessAt(name: string, value: string): Guess | undefined {
  if (value.search(KEY_SHAPE) === 0) return 'likely';
  if (!SECRET_WORD.test(name) || KEY_OF_DATA.test(name)) return undefined;
  if (ABOUT_A_SECRET.test(name)) return PLAIN_SETTING.test(value) ? undefined : 'faint';
  if (PASSWORD_WORD.test(name) || (hasRandomPart(value) && !PATH.test(value))) return 'likely';
  const isKey = /(KEY|AUTH|AUTHORIZATION|COOKIE|CREDENTIALS?)$/i.test(name) && !PATH.test(value);
  if (PLAIN_SETTING.test(value)) return isKey ? 'faint' : undefined;
  return isKey ? 'possible' : 'faint';
}

/** Says whether a variable that the workflow reads is worth hiding in a log, whatever `guessAt` makes of it. */
export function mayBeSecret(name: string, value: string): boolean {
  if (KEY_OF_DATA.test(name)) return false;
  return SECRET_WORD.test(name) || (!/\s/.test(value) && hasRandomPart(value));
}

export function hasSecretName(name: string): boolean {
  return SECRET_WORD.test(name) && !KEY_OF_DATA.test(name);
}

export function maskKeyShapes(text: string): string {
  const masked = text.replace(KEY_SHAPE, '[redacted]');
  return masked.includes('@') ? masked.replace(URL_PASSWORD, '[redacted]') : masked;
}

export function hasRandomPart(text: string): boolean {
  const parts = text.match(/[A-Za-z0-9]{16,}/g) ?? [];
  return parts.some((part) => [/\d/, /[a-z]/, /[A-Z]/].filter((kind) => kind.test(part)).length > 1);
}
