import { keyOf } from './tokens.js';

// The lists hold keys. Those of all languages apply at once, since a word too many only refuses a quotation.

export function keysOf(...lines: string[]): ReadonlySet<string> {
  return new Set(lines.join(' ').split(' ').map(keyOf));
}

/** These negate what stands before them. */
export const LATE_NEGATIONS = keysOf(
  'nicht nichts nie niemals kein keine keinen keinem keiner keines niet nooit geen pas jamais inte ikke ekki aldrig',
  'aldri değil değildir yok yoktur नहीं না নয় নেই இல்லை نہیں نیست',
);

export const NEGATIONS = keysOf(
  ...LATE_NEGATIONS,
  "no not never none nor neither nobody nothing nowhere without non hardly scarcely don't doesn't didn't isn't aren't",
  "wasn't weren't can't couldn't won't wouldn't shan't shouldn't mustn't needn't hasn't haven't hadn't ain't mightn't",
  'ohne weder niemand nirgends keinesfalls keinerlei nein zonder niets noch ingen inget inga utan uden uten ej',
  'ne ni sans aucun aucune nul nulle rien guère nunca nada nadie ningún ninguna ninguno tampoco sin não nem nenhum',
  'nenhuma ninguém sem senza nessun nessuno nessuna niente nulla nu fără niciun nici bez nigdy żaden żadna nikdy není',
  'nincs soha nélkül ei eivät ilman älä hiç asla olmadan tidak tak bukan belum jangan tanpa tiada hindi wala huwag',
  'không chưa chẳng đừng не ни нет без нельзя никогда никто ничего ні немає няма δεν δε μη μην όχι χωρίς ούτε ποτέ',
  'لا لم لن ليس ليست غير بدون دون عدم بلا ولا ولم ولن وليس فلا ألا نه هیچ نہ לא אין בלי ללא אינו אינה אינם בלתי ולא',
  'שלא ואין שאין ואינו ואינה שאינו שאינה न मत बिना',
);

/** These take something out of what is said. A quotation may stop before one, or start after it. */
export const EXCEPTIONS = keysOf(
  'unless except excluding excepting außer ausgenommen sauf excepté salvo excepto exceto tranne eccetto tenzij behalve',
  'кроме إلا',
);

/** After one of these, "not" belongs to the verb. */
export const AUXILIARIES = keysOf(
  'shall will may must can could should would might need do does did is are am was were has have had',
);

export const MAGNITUDES = keysOf(
  'hundred thousand million billion trillion dozen lakh crore percent k m bn mn mio mrd hundert tausend millionen',
  'milliarde milliarden cent cents mille millions milliard milliards mil millón millones milhão milhões mila milione',
  'milioni miljoen тысяч тысячи тыс миллион миллиона миллионов млн млрд ألف مليون हज़ार लाख करोड़ nghìn triệu % ‰',
  '十 百 千 万 萬 亿 億 兆 십 백 천 만 억',
);

export const NUMBER_WORDS = keysOf(
  ...MAGNITUDES,
  'zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen',
  'eighteen nineteen twenty thirty forty fifty sixty seventy eighty ninety first second third fourth fifth sixth',
  'seventh eighth ninth tenth eleventh twelfth half halves quarter quarters thirds fifths minus negative',
  'eins zwei drei vier fünf sechs sieben acht neun zehn elf zwölf deux trois quatre cinq sept huit neuf dix onze douze',
  'quinze vingt vingts trente quarante cinquante soixante uno dos tres cuatro cinco seis siete ocho nueve diez doce',
  'veinte treinta cuarenta cincuenta cien ciento dois três quatro sete oito nove dez vinte trinta tre quattro cinque',
  'один два две три четыре пять шесть семь восемь девять десять двадцать тридцать сорок пятьдесят сто двести',
  'một hai bốn năm sáu bảy tám chín mười mươi trăm bir iki üç dört beş altı yedi sekiz dokuz yirmi otuz yüz',
  '〇 零 一 二 两 兩 三 四 五 六 七 八 九 半 负 負 壹 贰 叁 肆 伍 陆 柒 捌 玖 拾 佰 仟 일 이 삼 사 오 육 칠 팔 구',
);

/** An s at the end of an English word is ignored for this list. */
export const UNITS = keysOf(
  'second minute hour day week fortnight month year decade century centuries annum hourly daily weekly monthly',
  'quarterly yearly annual annually business calendar working dollar euro pound pence penny yen yuan rupee franc peso',
  'usd eur gbp jpy cny rmb chf cad aud inr hkd sgd nzd sek nok dkk brl mxn krw rub zar us gram kilogram kg mg ton tonne',
  'ounce metre meter kilometre kilometer km cm mm mile foot feet inch inches yard acre litre liter ml gallon degree',
  'celsius fahrenheit square cubic am pm bc ad bce ce 天 日 周 月 年 元 円',
);

/** In English, these say how many, when, or whether, though they are neither numerals nor negations. */
export const DECISIVE_WORDS = keysOf(
  'january february march april may june july august september october november december jan feb mar apr jun jul aug',
  'sep sept oct nov dec monday tuesday wednesday thursday friday saturday sunday noon midnight once twice thrice',
  'single double triple both all some few many several each every always rarely seldom barely only plus more less',
  'most least fewer greater higher lower over under above below before after earlier later until within last next',
  'maximum minimum positive fail fails failed failure refuse refuses refused deny denies denied lack lacks lacked',
  'lacking absent cease ceases ceased refrain prohibit prohibits prohibited forbid forbids forbidden barred banned',
  'exclude excludes excluded exempt void false free against instead rather if or',
);

/** No language that has one of these negates or counts with it. */
export const ARTICLES = keysOf('the der die das den dem des het le la les el los las il gli 的 了');

/** No other major language has many of these. */
export const COMMON_ENGLISH = keysOf(
  'the and of with that this these which from shall must should would were been are has their its they it any by you had his who when but',
);
