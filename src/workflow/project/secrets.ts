import { AgacError } from '../../base/errors.js';
import { parseJson, stringifyJson } from '../../base/json.js';
import type { Environment } from './project.js';

const SECRET_NAME =
  /SECRET|PASSW|CREDENTIAL|WEBHOOK|(KEY|TOKEN|AUTH|AUTHORIZATION|COOKIE)($|_)|(^|_)(PASS|PAT|DSN)($|_)/i;
/** The value of `PARTITION_KEY` may well belong in a result. The values of these names never do. */
const NEVER_AN_ID = /(PASSWORD|PASSWD|SECRET|API_?KEY|TOKEN)$/i;
const KEY_SHAPE = /\b(?:sk-|gsk_|xai-|hf_|ghp_|AIza)[\w-]{16,}/g;
/** The match stops at a quote, since the text may be JSON. */
const URL_PASSWORD = /(?<=\w:\/\/[^\s/:@"]{0,200}:)(?!\$\{)[^\s/@"\\]{1,200}(?=@)/g;
const KEY_IN_QUERY = /(?<=[?&](?:(?:api|access)[-_]?)?(?:key|token|secret|password|sig)=)(?![$])[^\s&"'\\{}]{8,}/gi;
const API_KEY_SETTING = /(api_key["']?[ \t]*:[ \t]*["']?)([^\s"',{}$]+)/g;

/** A shorter value would be found in ordinary text. */
const SHORTEST_SECRET = 8;
/**
 * People give these values to a server that asks for a key and checks none. They too would be found in ordinary text.
 */
const STAND_IN = /^(placeholder|anything|whatever|required|password|postgres|(not|no)[-_ ]?(needed|required|used))$/i;

/** Knows a workflow's secrets, and puts `${NAME}` in their place in whatever is written down. */
export class Secrets {
  /** Maps each value that is known to be secret to its variable's name. */
  private readonly certain = new Map<string, string>();
  /** These values may be secret. They may as well be ids that a result needs, so results keep them. */
  private readonly likely = new Map<string, string>();

  constructor(private readonly env: Environment) {
    // A tool can read any variable, and then quote it in an error or return it.
    for (const [name, value = ''] of Object.entries(env)) {
      const isSetting = /^([/~].*|[\d.]+|[a-z]{1,12})$/.test(value);
      if (SECRET_NAME.test(name) && !isSetting)
        remember(NEVER_AN_ID.test(name) ? this.certain : this.likely, name, value);
    }
  }

  /** Adds a variable that is known to hold a key. */
  add(name: string, value = this.env[name] ?? ''): void {
    remember(this.certain, name, value);
  }

  /** Adds a variable that the workflow reads, if it looks secret. It may as well hold a model's name or a folder. */
  addIfSecret(name: string, value = this.env[name] ?? ''): void {
    if (SECRET_NAME.test(name) || maskKeyShapes(value) !== value) this.add(name, value);
    else if (!/\s/.test(value) && hasRandomPart(value)) remember(this.likely, name, value);
  }

  /** Redacts an answer or a result. */
  readonly redact = (text: string): string => replaceValues(text, this.certain);

  /** Returns a copy of JSON data, redacted as a result is. */
  redactData<Data>(data: Data): Data {
    return parseJson(this.redact(stringifyJson(data))) as Data;
  }

  /** Replaces each secret by `${MARK:NAME}`, for a process that has secrets of its own by those names. */
  conceal(text: string, mark: string): string {
    return replaceValues(text, this.certain, `${mark}:`);
  }

  /** Redacts the stored copy of a request. What merely looks like a key stays, since it is the user's own text. */
  readonly redactRequest = (text: string): string => replaceValues(this.redact(text), this.likely);

  /** Redacts a message or configuration, including whatever looks like a key. */
  readonly redactMessage = (text: string): string => maskKeyShapes(this.redactRequest(text));
}

function remember(names: Map<string, string>, name: string, written: string): void {
  const value = written.trim();
  if (value.length < SHORTEST_SECRET || STAND_IN.test(value)) return;
  for (const spelling of [value, JSON.stringify(value).slice(1, -1)])
    if (!names.has(spelling)) names.set(spelling, name);
}

function replaceValues(text: string, names: ReadonlyMap<string, string>, prefix = ''): string {
  let redacted = text;
  for (const [value, name] of names) {
    if (redacted.includes(value)) redacted = redacted.replaceAll(value, () => `\${${prefix}${name}}`);
  }
  return redacted;
}

export function howToSet(variable: string): string {
  return `Export it, or add the line ${variable}=… to .env in the project's folder.`;
}

export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name);
}

export function maskKeyShapes(text: string): string {
  const masked = text.replace(KEY_SHAPE, '[redacted]');
  return masked.includes('@') ? masked.replace(URL_PASSWORD, '[redacted]') : masked;
}

/** Masks the keys in the text of a configuration file, which need not be valid YAML. */
export function maskPastedKeys(text: string): string {
  const masked = maskKeyShapes(text).replace(KEY_IN_QUERY, '[redacted]');
  return masked.replace(API_KEY_SETTING, (written, setting: string, value: string) =>
    looksLikeKey(value) ? `${setting}[redacted]` : written,
  );
}

/** Says whether a key was written where a variable's name belongs. */
export function looksLikeKey(written: string): boolean {
  return !/^[A-Za-z_]\w*$/.test(written) || maskKeyShapes(written) !== written || hasRandomPart(written);
}

function hasRandomPart(text: string): boolean {
  const parts = text.match(/[A-Za-z0-9]{16,}/g) ?? [];
  return parts.some((part) => [/\d/, /[a-z]/, /[A-Z]/].filter((kind) => kind.test(part)).length > 1);
}

/** Lists the names in a text's `${NAME}` references. */
export function variablesIn(text: string): string[] {
  return [...text.matchAll(/\$\{([A-Za-z_]\w*)\}/g)].map((match) => match[1] as string);
}

/** Fills in a text's `${NAME}` references. An unset variable is an error, since the text is an address or a key. */
export function withVariables(text: string, env: Environment): string {
  return variablesIn(text).reduce((filled, name) => {
    const value = env[name];
    if (value === undefined) throw new AgacError(`${name} is not set.`, howToSet(name));
    return filled.replaceAll(`\${${name}}`, () => value);
  }, text);
}

/** Works as `withVariables` does, on JSON text. With a `mark`, it fills in only what `conceal` has left. */
export function jsonWithVariables(json: string, env: Environment, mark?: string): string {
  const reference = new RegExp(String.raw`\$\{${mark === undefined ? '' : `${mark}:`}([A-Za-z_]\w*)\}`, 'g');
  return json.replace(reference, (_, name) => JSON.stringify(withVariables(`\${${name}}`, env)).slice(1, -1));
}

export function allWithVariables(texts: Record<string, string>, env: Environment): Record<string, string> {
  return Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, withVariables(text, env)]));
}
