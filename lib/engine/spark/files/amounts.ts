// Numbers with a currency, a unit or an accountant's sign, in SQL. native/io/text/amount.cpp has
// the same words.
import { sqlText } from "../../../expr/spark-sql/literals.js";

const anyOf = (words: string): string =>
  words
    .trim()
    .split(/\s+/)
    .map((word) => `\\Q${word}\\E`)
    .join("|");

const CURRENCIES = anyOf(`
  $ € £ ¥ ￥ ₹ ₽ ₩ ₺ ₪ ₫ ₴ ₦ ₱ ฿ ¢ US$ A$ AU$ C$ CA$ NZ$ HK$ S$ NT$ MX$ R$ RM Rp Rp. Rs Rs. Fr.
  kr kr. zł Kč Ft lei руб руб. грн 円 元 원 USD EUR GBP JPY CNY RMB CHF CAD AUD NZD HKD SGD INR
  KRW SEK NOK DKK PLN CZK HUF RON RUB UAH TRY BRL MXN ZAR AED SAR ILS THB IDR MYR PHP`);
const UNITS = anyOf(`
  % ‰ ° °C °F ℃ ℉ mg g kg t lb lbs oz µg μg nm µm μm mm cm m km in ft yd mi m² m³ km² ha sqft
  ml mL cl l L gal ns µs μs ms sec min h hr hrs km/h m/s mph kph rpm Hz kHz MHz GHz mV kV mA
  mAh kW MW Wh kWh MWh hp kJ cal kcal Pa hPa kPa bar psi mmHg dB ppm ppb kB KB MB GB TB KiB
  MiB GiB TiB kbps Mbps Gbps px pt pcs`);
/** Without these the number would be another one. */
const VALUE_WORDS = anyOf(`
  k m b mn mm bn tn mil mio mio. mln mrd mrd. tsd tsd. hundred thousand million millions
  billion billions trillion lakh lakhs crore dozen тыс тыс. млн млрд 千 万 萬 億 亿 cr dr am pm bc
  bce`);

const GAP = "[ \u00a0\u202f]";
const NUMBER = String.raw`\.?\d(?:[\d.,' \u00a0\u202f\u2009\u2019]*\d)?`;
const OTHER_UNIT = String.raw`(?<=${GAP})(?!(?i:${VALUE_WORDS})\z)\p{L}[\p{L}/.]{1,15}`;
/** Groups 1, 3, 5 and 7 are signs, 4 is the number, and one of 2 and 6 may be a unit. */
const AMOUNT = sqlText(
  String.raw`^([-\u2212+(]?)(${CURRENCIES}|%|)${GAP}?([-\u2212(]?)(${NUMBER})([-)]?)${GAP}?(${CURRENCIES}|${UNITS}|${OTHER_UNIT}|)(\)?)\z`,
);

const parts = (text: string, groups: string): string =>
  `regexp_replace(${text}, ${AMOUNT}, '${groups}')`;
const signsOf = (text: string): string => parts(text, "$1$3$5$7");

/** Of an amount. Empty where only its sign is unusual. */
export const unitOf = (text: string): string => parts(text, "$2$6");

/** Of trimmed text. False for a plain number. */
export const isAmount = (text: string): string =>
  `(${text} RLIKE ${sqlText(String.raw`^[^-+\d.]|^[-+][^\d.]|\D\z`)} AND ${text} RLIKE ${AMOUNT}
    AND ${signsOf(text)} IN ('', '+', '-', '\u2212', '()') AND ${parts(text, "$2|$6")} NOT LIKE '_%|_%')`;

export const isCurrency = (unit: string): string =>
  `(${unit} RLIKE ${sqlText(`^(?:${CURRENCIES})\\z`)})`;
export const isKnownUnit = (unit: string): string =>
  `(${unit} RLIKE ${sqlText(`^(?:${CURRENCIES}|${UNITS})\\z`)})`;

/** The number of an amount, with a plain sign. Other text stays as it is. */
export const withoutUnit = (text: string): string =>
  `IF(${isAmount(text)}, concat(IF(${signsOf(text)} IN ('', '+'), '', '-'), ${parts(text, "$4")}), ${text})`;
