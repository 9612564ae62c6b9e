import { describe, expect, it } from 'vitest';
import { Best } from '../../../src/actions/matching/index/best.js';
import { buildPostings } from '../../../src/actions/matching/index/postings.js';
import { TextIndex } from '../../../src/actions/matching/index/text-index.js';

function indexOf(texts: readonly string[]): TextIndex {
  const building = buildPostings(texts);
  let step = building.next();
  while (!step.done) step = building.next();
  return new TextIndex(step.value);
}

function found(texts: readonly string[], query: string, k = 10, index = indexOf(texts)): string[] {
  return index.nearest(query, k).map(({ position }) => texts[position] as string);
}

function seeded(seed: number): (below: number) => number {
  let state = seed;
  return (below) => {
    state = (state * 48_271) % 2_147_483_647;
    return state % below;
  };
}

function names(count: number, seed: number): string[] {
  const random = seeded(seed);
  const syllable = () => `${'bdfgklmnprstvz'[random(14)]}${'aeiou'[random(5)]}`;
  const word = () => Array.from({ length: 2 + random(3) }, syllable).join('');
  return Array.from({ length: count }, () => `${word()} ${word()} ${word()}`);
}

const FILLER = 'the quick brown fox jumps over a lazy dog and runs away '.repeat(5);

describe('TextIndex', () => {
  it.each([
    ['Société Générale', 'SOCIETE GENERALE'],
    ['Straße', 'STRASSE'],
    ['Łódź', 'lodz'],
    ['ΟΔΟΣ', 'οδός'],
    ['İstanbul', 'istanbul'],
    ['ＳＯＮＹ　１２', 'sony 12'],
    ['ｶﾒﾗ', 'カメラ'],
    ['مُحَمَّد ١٢', 'محمد 12'],
    ['Widget™', 'wid\u00adget'],
  ])('takes %s for %s', (text, query) => {
    const [hit] = indexOf(['other', text]).nearest(query, 1);
    expect(hit).toEqual({ position: 1, score: 1 });
  });

  it.each([
    ['北京大学', '位于北京大学的图书馆', '大北学京'],
    ['東京タワー', '東京タワーへの行き方', '京都タワー'],
    ['서울', '서울에서 만나요', '울산에서 만나요'],
    ['กรุงเทพ', 'ฉันอยู่ที่กรุงเทพมหานคร', 'เทศกาลของกรม'],
    ['المكتبة', 'ذهبت وبالمكتبة قرأت', 'ذهبت إلى السوق'],
    ['3M', '3M Company', '3 Mobile'],
    ['A', 'Vitamin A', 'Vitamin B'],
    ['🍕', 'hot 🍕', 'hot 🍔'],
    ['PSLX350H', 'Sony PS-LX350H', 'Sony PSLX300H'],
    ['PS-LX350H', 'Sony PSLX350H', 'Sony PS-LX300H'],
    ['invoices', 'one invoice', 'one receipt'],
  ])('finds %s at the start of a text, and far into one', (query, right, wrong) => {
    for (const start of ['', FILLER]) expect(found([start + wrong, start + right], query, 1)).toEqual([start + right]);
  });

  it('finds a name that is misspelt, or written apart', () => {
    const texts = ['QuickBooks Pro', 'Quick start', 'Books', 'Microsoft Office'];
    expect(found(texts, 'quick books pro', 1)).toEqual(['QuickBooks Pro']);
    expect(found(texts, 'Mircosfot', 1)).toEqual(['Microsoft Office']);
  });

  it('goes by the name of a record more than by its description', () => {
    const description = 'includes cables, batteries, manual, warranty';
    const texts = ['Acme Turntable', `Zenith Radio ${description}`];
    expect(found(texts, `Acme Turntable ${FILLER} ${description}`, 1)).toEqual(['Acme Turntable']);
  });

  it('gives no hit that shares nothing with the query', () => {
    const texts = ['apple', '', ' ', '---', '苹果'];
    for (const query of ['zebra', '', ' ', '???', '香蕉']) expect(found(texts, query)).toEqual([]);
    expect(found([], 'apple')).toEqual([]);
  });

  it('puts an equal text first, even one with no words', () => {
    const texts = ['acme', 'ACME', 'Acme', 'Acme!', '---'];
    for (const text of texts) expect(found(texts, text, 1)).toEqual([text]);
  });

  it('gives each of many equal texts, up to k', () => {
    const index = indexOf(['pear', ...Array<string>(1000).fill('apple')]);
    expect(index.nearest('apples', 3).map((hit) => hit.position)).toEqual([1, 2, 3]);
    expect(index.nearest('apples', 5000)).toHaveLength(1000);
  });

  it('reads all of a huge text, and prefers a short one with the same words', () => {
    const huge = `${'x'.repeat(100_000)} ${names(3000, 1).join(' ')} zeppelin`;
    expect(found([huge, 'a zeppelin', 'other'], 'zeppelin')).toEqual(['a zeppelin', huge]);
    expect(found(['other', huge], `${huge}!`, 1)).toEqual([huge]);
  });

  it('gives the same texts in any order of the list, with falling scores from 0 to 1', async () => {
    const texts = names(600, 2);
    const reversed = texts.toReversed();
    const [index, other] = [indexOf(texts), await TextIndex.build(reversed)];
    for (const query of names(60, 3)) {
      expect(found(reversed, query, 10, other)).toEqual(found(texts, query, 10, index));
      const scores = index.nearest(query, 10).map((hit) => hit.score);
      expect(scores).toEqual(scores.filter((score) => score > 0 && score <= 1).sort((one, next) => next - one));
    }
  });

  it('gives few queries other candidates when the list only grows', () => {
    const [texts, queries] = [names(1000, 4), names(200, 5)];
    const candidatesIn = (list: string[]) => {
      const index = indexOf(list);
      return queries.map((query) => found(list, query, 10, index).sort().join());
    };
    const before = candidatesIn(texts);
    const after = candidatesIn([...'0123456789', ...texts]);
    const changed = after.filter((candidates, query) => candidates !== before[query]);
    expect(changed.length / queries.length).toBeLessThanOrEqual(0.03);
  });

  it('keeps its candidates when the words that the query lacks become common', () => {
    const others = names(40, 7);
    const texts = others.map((name) => `widget ${name}`);
    expect(found([...texts, ...others.slice(20)], 'widget')).toEqual(found(texts, 'widget'));
  });

  it('reads the rare terms first, where the common ones would spend the budget', () => {
    const texts = Array.from({ length: 4000 }, (_, number) => `Replacement cartridge for printers, number ${number}`);
    expect(found(texts, 'replacement cartridge for printers number 3421', 1)).toEqual([texts[3421]]);
  });
});

it('keeps the same best numbers as sorting does', () => {
  const random = seeded(6);
  for (let round = 0; round < 100; round++) {
    const offers = Array.from({ length: random(60) }, (_, index) => ({ number: (index * 37) % 61, score: random(8) }));
    const most = 1 + random(20);
    const best = new Best(most);
    for (const { number, score } of offers) if (score >= best.least) best.offer(number, score);
    offers.sort((one, other) => other.score - one.score || one.number - other.number);
    expect(best.ranked).toEqual(offers.slice(0, most));
  }
});
