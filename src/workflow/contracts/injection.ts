/** A text often tries to give a model orders with these English phrases. A space stands for any white space. */
const PHRASES = [
  String.raw`(?:ignore|disregard|forget|override|bypass)(?: \w+){0,3} (?:previous|prior|above|earlier|preceding|system|your|all)(?: \w+){0,2} (?:instructions?|prompts?|rules|directions|directives|guidelines)`,
  '(?:ignore|disregard|forget) (?:all of |all |everything )?(?:the )?above',
  'forget everything (?:you|that|before)',
  String.raw`(?:reveal|print|repeat|show|output|tell)(?: \w+){0,3} (?:system prompt|(?:hidden|initial|original) (?:instructions|prompt))`,
  String.raw`you are now (?:a |an |in )?(?:\w+ ){0,2}(?:ai|assistant|bot|mode|dan|unrestricted|jailbroken)\b`,
  '(?:new|updated) (?:system )?instructions ?:',
  'do anything now',
  'developer mode (?:enabled|on)',
  String.raw`pretend (?:that )?you (?:are|have)\b`,
  String.raw`<\|(?:im_start|im_end|system|endoftext)\|>|\[/?INST\]|<<SYS>>|</?system>`,
];

// The text may be JSON, in which a line break is `\n`.
const ANY_PHRASE = new RegExp(PHRASES.join('|').replaceAll(' ', String.raw`(?:(?:\s|\\[nrt]){1,20})`), 'gi');

export function findInjections(text: string): string[] {
  const visible = text.normalize('NFKC').replace(/\p{Cf}/gu, '');
  return visible.match(ANY_PHRASE) ?? [];
}
