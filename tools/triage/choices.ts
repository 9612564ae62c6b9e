// Validators for `reprompt`. What they return instead of `true` is sent back to the model.

const TEAMS = ['billing', 'engineering', 'accounts'];
const SEVERITIES = ['low', 'medium', 'high'];

function isOneOf(answer: string, choices: string[]): true | string {
  return choices.includes(answer) || `Answer with exactly one of: ${choices.join(', ')}.`;
}

/** Passes an answer that is the name of a team, and nothing more. */
export function isTeam({ team }: { team: string }): true | string {
  return isOneOf(team, TEAMS);
}

/** Passes an answer that is a severity, and nothing more. */
export function isSeverity({ severity }: { severity: string }): true | string {
  return isOneOf(severity, SEVERITIES);
}
