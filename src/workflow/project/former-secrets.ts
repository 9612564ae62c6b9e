import type { Environment } from './project.js';
import { hasRandomPart, maskKeyShapes } from './secret-guesses.js';

const SECRET_NAME =
  /SECRET|PASSW|CREDENTIAL|WEBHOOK|(KEY|TOKEN|AUTH|AUTHORIZATION|COOKIE)($|_)|(^|_)(PASS|PAT|DSN)($|_)/i;
const NEVER_AN_ID = /(PASSWORD|PASSWD|SECRET|API_?KEY|TOKEN)$/i;
const STAND_IN = /^(placeholder|anything|whatever|required|password|postgres|(not|no)[-_ ]?(needed|required|used))$/i;

/**
 * Store format 1 left guessed secrets out of the fingerprints of scripts, MCP servers and sinks. This repeats its guesses, only
 * so that what it stored is found again, and so must never change.
 */
export class FormerSecrets {
  private readonly certain = new Map<string, string>();
  private readonly likely = new Map<string, string>();

  constructor(env: Environment) {
    for (const [name, value = ''] of Object.entries(env)) {
      const isSetting = /^([/~].*|[\d.]+|[a-z]{1,12})$/.test(value);
      if (SECRET_NAME.test(name) && !isSetting)
        remember(NEVER_AN_ID.test(name) ? this.certain : this.likely, name, value);
    }
  }

  add(name: string, value: string): void {
    remember(this.certain, name, value);
  }

  addIfSecret(name: string, value: string): void {
    if (SECRET_NAME.test(name) || maskKeyShapes(value) !== value) this.add(name, value);
    else if (!/\s/.test(value) && hasRandomPart(value)) remember(this.likely, name, value);
  }

  ofScriptVariable(value: string): string {
    return replaceValues(value, this.certain);
  }

  ofSetting(text: string): string {
    return maskKeyShapes(replaceValues(replaceValues(text, this.certain), this.likely));
  }
}

function remember(names: Map<string, string>, name: string, written: string): void {
  const value = written.trim();
  if (value.length < 8 || STAND_IN.test(value)) return;
  for (const spelling of [value, JSON.stringify(value).slice(1, -1)])
    if (!names.has(spelling)) names.set(spelling, name);
}

function replaceValues(text: string, names: ReadonlyMap<string, string>): string {
  let redacted = text;
  for (const [value, name] of names) redacted = redacted.replaceAll(value, () => `\${${name}}`);
  return redacted;
}
