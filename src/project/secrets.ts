import type { Environment } from './project.js';

const SECRET_NAME =
  /SECRET|PASSW|CREDENTIAL|WEBHOOK|(KEY|TOKEN|AUTH|AUTHORIZATION|COOKIE)($|_)|(^|_)(PASS|PAT|DSN)($|_)/i;
const KEY_SHAPE = /\b(?:sk-|gsk_|xai-|hf_|ghp_|AIza)[\w-]{16,}/g;
const URL_PASSWORD = /(?<=\w:\/\/[^\s/:@]{0,200}:)(?!\$\{)[^\s/@]{1,200}(?=@)/g;
/** A shorter value, such as the `ollama` that stands in for a key, would be found in ordinary text. */
const SHORTEST_SECRET = 8;

/** Knows the secrets that a workflow uses, and puts `${NAME}` in their place in whatever is written down. */
export class Secrets {
  private readonly names = new Map<string, string>();

  constructor(private readonly env: Environment) {}

  /** For a variable that holds a key. */
  add(name: string): void {
    this.addValue(this.env[name]?.trim() ?? '', name);
  }

  addValue(value: string, name: string): void {
    if (value.length < SHORTEST_SECRET) return;
    this.names.set(value, name);
    this.names.set(JSON.stringify(value).slice(1, -1), name);
  }

  /** For a variable that may as well hold a model's name or a folder. */
  addIfSecret(name: string, value = this.env[name] ?? ''): void {
    if (SECRET_NAME.test(name) || maskKeyShapes(value) !== value) this.addValue(value.trim(), name);
  }

  /** For data: only the known values are replaced, since anything else may be the user's own text. */
  readonly redact = (text: string): string => {
    let redacted = text;
    for (const [value, name] of this.names) {
      if (redacted.includes(value)) redacted = redacted.replaceAll(value, () => `\${${name}}`);
    }
    return redacted;
  };

  /** For messages and configuration, where whatever looks like a key is hidden too. */
  readonly redactMessage = (text: string): string => maskKeyShapes(this.redact(text));
}

export function maskKeyShapes(text: string): string {
  const masked = text.replace(KEY_SHAPE, '[redacted]');
  return masked.includes('@') ? masked.replace(URL_PASSWORD, '[redacted]') : masked;
}

/** The names in a text's `${NAME}` references. */
export function variablesIn(text: string): string[] {
  return [...text.matchAll(/\$\{([A-Za-z_]\w*)\}/g)].map((match) => match[1] as string);
}
