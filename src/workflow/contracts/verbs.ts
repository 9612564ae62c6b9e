/** A task is commonly put with one of these English verbs. */
const VERBS = `
  accept add adjust agree allocate analyse analyze answer apply approve archive arrange ask assess assign attach audit
  automate avoid back block book bring build buy calculate call cancel change check choose clarify clean clear close
  collect commit communicate compare compile complete configure confirm connect contact convert copy correct count create
  debug decide define delete deliver deploy describe design determine develop disable discuss document download draft edit
  email enable encrypt enforce ensure enter escalate establish estimate evaluate examine execute explain export extract
  file fill find finish fix flag follow forward gather generate get give identify implement import improve include
  increase inform inspect install investigate invite issue keep label launch limit list load locate lock log maintain make
  mark measure meet merge migrate monitor move negotiate notify obtain offer open optimise optimize order organise organize
  patch pay perform plan prepare present print prioritise prioritize process provide publish purchase put raise reach read
  rebuild record reduce refactor refund register reject release remove renew repair replace reply report reproduce request
  research reserve reset resolve respond restart restore restrict retry return revert review revise revoke rewrite roll
  rotate run save scan schedule search secure select send set share ship sign sort specify start stop store submit
  summarise summarize supply switch take tell test track train transfer translate turn update upgrade upload use validate
  verify visit write`;

const KNOWN = new Set(VERBS.trim().split(/\s+/));

export function hasActionVerb(text: string, extraVerbs: readonly string[]): boolean {
  const isVerb = (word: string) => KNOWN.has(word) || extraVerbs.some((verb) => verb.toLowerCase() === word);
  return (text.toLowerCase().match(/\p{L}+/gu) ?? []).some((word) => baseFormsOf(word).some(isVerb));
}

/** Returns a word, and the words that it may be a regular form of. */
function baseFormsOf(word: string): string[] {
  const stem = word.replace(/(?:es|s|ed|ing)$/, '');
  return stem === word ? [word] : [word, stem, `${stem}e`, stem.replace(/(.)\1$/, '$1'), stem.replace(/i$/, 'y')];
}
