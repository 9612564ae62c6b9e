import fc from 'fast-check';
import { expect, test } from 'vitest';
import { QuotationFinder } from '../../src/base/quotations/finder.js';
import { SubstringIndex } from '../../src/base/quotations/substring-index.js';
import { quotationCheck } from '../../src/workflow/contracts/quotations.js';

/** A `¶` in the text is where a page starts. */
function found(marked: string, quote: string): string[] {
  const text = marked.replaceAll('¶', '');
  const pageStarts = Array.from(marked.matchAll(/¶/g), ({ index }, count) => index - count);
  const passages = new QuotationFinder(text, pageStarts).find(quote);
  return passages.map(({ start, end, match }) => `${match}: ${text.slice(start, end)}`);
}

/** The passage stands between `⟦` and `⟧`. */
function expectFound(match: string, cases: [text: string, quote: string][]): void {
  expect(cases.map(([text, quote]) => found(text.replace(/[⟦⟧]/g, ''), quote))).toEqual(
    cases.map(([text]) => [`${match}: ${(/⟦(.*)⟧/s.exec(text)?.[1] ?? text).replaceAll('¶', '')}`]),
  );
}

function expectRefused(cases: [text: string, quote: string][]): void {
  expect(cases.filter(([text, quote]) => found(text, quote).length > 0)).toEqual([]);
}

test('an exact quotation is found with its punctuation, whatever comes before it', () => {
  expectFound('exact', [
    ['😀 ﬁrst: ⟦“Pay 5.”⟧ Then go.', ' “Pay 5.” '],
    ['The ⟦Tenant⟧’s rent', 'Tenant'],
    ['They shall ⟦pay the rent⟧ without delay', 'pay the rent'],
    ['Pets? No\n⟦The tenant pays⟧', 'The tenant pays'],
    ['In 1998 ⟦two men⟧ came', 'two men'],
    ['始于1990，⟦5个人参加⟧。', '5个人参加'],
    ['⟦서울⟧은 크다', '서울'],
    ['⟦Wait... what?⟧', 'Wait... what?'],
    ['whether or not ⟦it is due in ten (10⟧) days', 'it is due in ten (10'],
    ['- ⟦5 days⟧', '5 days'],
  ]);
});

test('every place is given in order, of the best kind only', () => {
  const finder = new QuotationFinder('Pay rent. pay rent, PAY RENT, pay rent');
  expect(finder.find('pay rent').map(({ start }) => start)).toEqual([10, 30]);
  expect(finder.find('pay Rent').map(({ start }) => start)).toEqual([0, 10, 20, 30]);
});

test('spacing, case, quotes, dashes, ligatures and hyphenation do not matter, in any script', () => {
  expectFound('normalized', [
    ['So ⟦the\u00a0 Tenant\r\n\tpays⟧.', 'THE TENANT PAYS'],
    ['theTenant shallnot p ay', 'the tenant shall not pay'],
    ['“It’s ﬁnal” — in 1990–95, at −5°', '"It\'s final" -- in 1990 - 95, at -5°'],
    ['well-\nknown main-\r\n tenance, no-\ntice, un\u00adpaid', 'well-known maintenance, notice, unpaid'],
    ['cannot be non-exclusive', 'can not be non exclusive'],
    ['甲方⟦应当在３０日内，\n支付「租金」。⟧', '应当在 30 日内,支付“租金”。'],
    ['ｶﾞｽ料金はＡＢＣが支払う', 'ガス料金はabcが支払う'],
    ['İSTANBUL ılık', 'istanbul ILIK'],
    ['ΟΔΟΣ ΑΘΗΝΑΣ', 'οδός Αθηνάς'],
    ['Straße', 'STRASSE'],
    ['Vie\u0323\u0302t cafe\u0301', 'Việt café'],
    ['한국어'.normalize('NFD'), '한국어'],
    ['يَدْفَعُ المستـــأجر ٣٠٫٥', 'يدفع المستأجر 30.5'],
    ['בְּרֵאשִׁית בָּרָא', 'בראשית ברא'],
    ['किराया ३० दिन', 'किराया 30 दिन'],
    ['😀 ⟦𝐁𝐨𝐥𝐝 𝟑𝟎 𠮷⟧野', 'bold 30 𠮷'],
    ['10 m^2', '10 m²'],
  ]);
});

test('the marks that readers add do not matter', () => {
  expectFound('normalized', [
    ['The **Tenant** pays\\_it \\(now\\)', 'The Tenant pays_it (now)'],
    ['| ⟦Rent | 500⟧ |\n|---|---|', 'Rent 500'],
    ['It shall:\n - pay;\n (b) clean; and\n 3. leave', 'It shall: pay; clean; and leave'],
    ['the fee^[1] of $5,000^2 is due[3] yearly', 'the fee of $5,000 is due yearly'],
    ['within ~~30~~60 days', 'within 60 days'],
    ['see [the terms](https://example.org/2) <b>now</b>, then\n> go', 'see the terms now, then go'],
  ]);
});

test('a quotation runs over a page break, with or without what stands there', () => {
  const quote = 'shall pay the rent within 30 days';
  expectFound(
    'normalized',
    [
      'the\n\n¶rent',
      'the\n\n7\n\n¶Acme Lease 2024\n\nrent',
      'the\n\nPage 1 of 2\n\nACME LEASE\n\nrent',
      'the\n\n^1 As agreed in 2020.\n\n- 3 -\n\n¶rent',
      'the\n3\n\fAcme Corp Confidential\nrent',
      'the re-\n\n12\n\n¶nt',
      'the -48- rent',
      'the   3\n\n\n\n\n\nrent',
    ].map((middle) => [`shall pay ${middle} within 30 days`, quote]),
  );
  expectFound('normalized', [
    ['Do not copy this\n\n⟦shall pay the\n\n¶Do not copy this\n\nrent within 30 days⟧', quote],
    ['a www.acme.com Page 1\n\n⟦shall pay the www.acme.com Page 2\n\nrent within 30 days⟧', quote],
    ['承租人应当在\n\n第 3 页\n\n¶租赁合同\n\n三十日内支付', '承租人应当在三十日内支付'],
  ]);
  expectRefused([
    ['shall\n\nnot\n\n7\n\n¶pay the rent within 30 days', quote],
    ['shall pay the rent within\n30\ndays', 'shall pay the rent within days'],
    ['shall pay the rent within\n\n7\n\n¶30 days', 'shall pay the rent within 7 days'],
    ['shall pay the rent within\n\n30\n\nmore\ndays.\n\n¶Next', 'shall pay the rent within more days'],
    ['shall pay the rent within\n30\n\n¶days', 'shall pay the rent within days'],
    ['One.\n1\n\n¶Two.\n2\n\n¶They buy\n30\n\n¶of the shares', 'They buy of the shares'],
    ['pay within\n\n7\n\n¶30 days', 'pay within 7'],
    ['pay within thirty\n\n7\n\n¶days of notice', '7 days of notice'],
    ['pay $5\n\n7\n\n¶million', 'pay $5'],
    ['goods are non-\n\n7\n\n¶refundable after use', 'refundable after use'],
    ['承租人不\n\n7\n\n¶得转租房屋', '得转租房屋'],
  ]);
});

test('thousands may be set apart in another way, where that cannot be another number', () => {
  expectFound('normalized', [
    ['Le loyer de 2020 est de 1\u202f000 €', 'Le loyer de 2020 est de 1000 €'],
    ['They shall pay 1 000 or 25 000.50', 'They shall pay 1,000 or 25000.50'],
    ['Of 1000 firms, ⟦they shall pay 1,000⟧', 'they shall pay 1000'],
    ['Miete: 1250000 Euro', 'Miete: 1,250,000 Euro'],
  ]);
  expectRefused([
    ['Es wiegt 1,500 kg', 'Es wiegt 1500 kg'],
    ['Il pèse 1 500 kg', 'Il pèse 1,500 kg'],
    ['They shall pay 1.500', 'They shall pay 1500'],
    ['They shall pay 1 000 000', 'They shall pay 1000'],
    ['They met in 1998', 'They met in 1 998'],
    ['| Rent | 5 | 100 |', 'Rent 5100'],
  ]);
});

test('an ellipsis joins the closest parts, and may not swallow a negation', () => {
  const text = 'The Tenant waits. ⟦The Tenant, by 5 May, pays fees, including but not limited to the rent⟧.';
  expectFound(
    'normalized',
    ['...', ' … ', ' [...] ', ' . . . ', ' (…) '].map((dots) => [text, `The Tenant${dots}pays${dots}the rent`]),
  );
  expectFound('normalized', [
    ['So ⟦the rent is due⟧ now', '…the rent is due…'],
    [`${'They rest. '.repeat(1100)}⟦They then pay⟧`, 'They ... pay'],
    ['承租人每月按时支付租金', '承租人……支付租金'],
  ]);
  expectRefused([
    ['The Tenant shall not at any time sublet', 'The Tenant shall ... sublet'],
    ['The Tenant may at no time sublet', 'The Tenant may ... sublet'],
    ['whether or not told of it', 'whether or ... of it'],
    ['The Tenant is unable to pay', 'The Tenant is ... to pay'],
    ['承租人在任何时候不得擅自转租', '承租人……转租'],
    ['pay in 30 months and 5 days', 'pay in 30 ... days'],
    ['send 30 copies in 5 days', 'send 30 ... days'],
    ['платит пятнадцать тысяч рублей', 'платит пятнадцать … рублей'],
    ['השוכר משלם ואינו רשאי לשנות', 'השוכר … רשאי לשנות'],
    ['pay $5 million in May', 'pay $5 ... in May'],
    ['the rent is paid by the Tenant', 'the Tenant ... the rent'],
  ]);
});

test('a small slip is near', () => {
  const text = 'So ⟦the Tenant shall promptly repair the windows of the house⟧.';
  expectFound('near', [
    [text, 'the Tenant shall repair the windows of the house'],
    [text, 'the Tenant will promptly repair the windows of the house'],
    [text, 'the Tenant shall promptly repair the broken windows of the house'],
    [text, 'the Tennant shall promptly repair the windows of the house'],
    [text, 'the Tenant shall promptly repair the windows of the hoose'],
    ['Der Mieter zahlt die Nebenkosten monatlich', 'Der Mieter zahlt die Nebenksoten monatlich'],
    ['承租人应当支付房屋的租金', '承租人应当支付房屋租金'],
    [text, 'the Tenant shall promptly repair the windows of house'],
    ['the re-sign', 'the resign'],
    ['They may end it without cause', 'They may end it withhout cause'],
  ]);
  expectRefused([
    [text, 'the Landlord shall promptly repair the windows of the house'],
    [text, 'the Tenant will quickly mend the doors of the house'],
  ]);
});

test('a changed number or negation is never accepted', () => {
  const pairs = `300/30 3.0/30 130/30 15/1_5 1,500/1.500 -5/5 −_5/5 +5/5 (500)/500 .5/5 10²/102 10^6/10 1½/11 2*3/23 5%/5
    $5/€5 5_USD/5_EUR 5_days/5_weeks 5_mW/5_MW 5_widgets/5_crates 5_million/5_billion thirty/thirteen sixth/sixty
    June/July 3-5/35 >5/<5 not/ no/ never/ever not/now cannot/can can't/can without/with unless/if unpaid/paid
    invalid/valid non-binding/binding atypical/typical harmless/harmful not_able/notable nowhere/now_here
    increase/decrease ~~not~~/not nicht/ jamais/ unpaid/ ☒/☐ 4.2(b)/4.2(c)`;
  const around = (words = '') => `The Tenant and the Landlord agree on ${words.replace('_', ' ')} for all of the house`;
  for (const pair of pairs.split(/\s+/)) {
    const [one, other] = pair.split('/').map(around) as [string, string];
    expectRefused([[one, other], ...(pair.startsWith('~~') ? [] : [[other, one] as [string, string]])]);
  }
  expectRefused([
    ['承租人不得将房屋转租给他人', '承租人得将房屋转租给他人'],
    ['承租人应当在三十日内支付租金', '承租人应当在五十日内支付租金'],
    ['借主は家賃を支払わないものとする', '借主は家賃を支払うものとする'],
    ['Kiracı kira bedelini her ay ödemez ve gider', 'Kiracı kira bedelini her ay öder ve gider'],
    ['Nájemce nesmí byt dále pronajmout třetí osobě', 'Nájemce smí byt dále pronajmout třetí osobě'],
    ['Mpangaji hatalipa kodi ya nyumba kila mwezi', 'Mpangaji atalipa kodi ya nyumba kila mwezi'],
    ['Nhà này chưa nước', 'Nhà này chứa nước'],
    ['The 2005 series shows that the house is old', 'The series shows that the house is old'],
    ['The owner of the house was really not liable', 'The owner of the house was liable'],
    ['Qty\n\n5\n\n6\n\n7', 'Qty 7'],
    [
      'The owner of the house and of the land that lies around it has been insured in the past by them',
      'The owner of the house and of the land that lies around it has been ininsured in the past by them',
    ],
    ['They pay the rent in 30 days. They pay the fee in 50 days.', 'They pay the rent in 50 days'],
  ]);
});

test('a passage may not start or stop inside a number, or short of its negation', () => {
  expectRefused([
    ...['50', '5.5', '5,000', '5 000', '5 million', '5%', '5½', '5-7'].map((sum): [string, string] => [
      `pay ${sum}`,
      'pay 5',
    ]),
    ...['15', '1.5', '-5', '.5', '3–5', '1/5'].map((count): [string, string] => [`in ${count} days`, '5 days']),
    ['twenty-five days', 'five days'],
    ['one hundred and five days', 'five days'],
    ['三十五天', '五天'],
    ['is unable to pay the rent of the house', 'able to pay the rent of the house'],
    ['is un-\nable to pay', 'able to pay'],
    ['a non-exclusive licence', 'exclusive licence'],
    ['The Tenant shall not sublet', 'The Tenant shall'],
    ['The Tenant shall\n\n7\n\n¶not sublet', 'The Tenant shall'],
    ['shall not\n\n7\n\n¶Lease\n\nsublet the house', 'sublet the house'],
    ['is no longer liable', 'liable'],
    ['The Tenant cannot sublet', 'The Tenant can'],
    ["The Tenant can't sublet", 'The Tenant can'],
    ['shall not sublet the house', 'sublet the house'],
    ['No party shall assign any of the rights', 'The party shall assign any of the rights'],
    ['It is not the party that signs the lease', 'the party that signs the lease'],
    ['Der Mieter zahlt nicht', 'Der Mieter zahlt'],
    ['不得转租房屋', '转租房屋'],
    ['家賃を支払わない', '家賃を支払'],
  ]);
});

test('an empty or punctuation-only quotation is not found', () => {
  expectRefused(['', ' ', '...', '“—”', '$', '|'].map((quote) => ['a “—” ... $ | b', quote]));
});

test('a contract takes fragments and page breaks, but no slip and no part of a numeral', () => {
  const check = quotationCheck([
    'No tenants are unable to pay 1.5\n\n7\n\nfees by 2024-01-05 or the end',
    '50 or 12 000',
  ]);
  const sound = ['tenant', 'TENANTS ARE', 'pay 1.5 fees', '2024', '01-05', '50', '12000'];
  expect([...sound, 'able', '5', 'pay 1', 'tenants unable to pay', '-'].filter(check)).toEqual(sound);
});

test('a passage is placed rightly however its text is respelled', () => {
  const spellings = [
    ['office', 'Oﬃce', 'of-\nfice'],
    ['strasse', 'Straße'],
    ['café', 'CAFE\u0301'],
    ['房𠮷', '房\u200b𠮷'],
    ['ab', '𝐚𝐛', 'ａｂ'],
  ];
  const word = fc
    .constantFrom(...spellings)
    .chain((forms) => fc.tuple(fc.constantFrom(...forms), fc.constantFrom(...forms)));
  const words = fc.array(word, { minLength: 1, maxLength: 8 });
  fc.assert(
    fc.property(words, words, fc.constantFrom(' ', '\n', '\u00a0 '), (before, quoted, space) => {
      const [lead, passage] = [before, quoted].map((list) => list.map(([one]) => one).join(space)) as [string, string];
      const finder = new QuotationFinder(`${lead} start ${passage}, ${lead}`);
      const [{ start, end }] = finder.find(`start ${quoted.map(([, other]) => other).join(' ')}`);
      expect([start, end]).toEqual([lead.length + 1, `${lead} start ${passage}`.length]);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test('the index of a long text finds what a plain search finds', () => {
  const text = fc
    .sample(fc.constantFrom('a', 'b', 'ab', 'aab'), { seed: 1, numRuns: 1000 })
    .join('')
    .repeat(70);
  const index = new SubstringIndex(text);
  for (const length of [1, 4, 15, 16, 40]) {
    for (const needle of [text.slice(0, length), text.slice(-length), `${text.slice(0, length)}c`]) {
      const offsets = Array.from(text.matchAll(new RegExp(`(?=${needle})`, 'g')), (match) => match.index);
      expect(index.offsetsOf(needle, 200)).toEqual(offsets.slice(0, 200));
    }
  }
});
