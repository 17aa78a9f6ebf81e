// Splits a cell into a number and the currency or unit around it. The unit never scales the number.
// lib/engine/spark/files/amounts.ts has the same words.
#include "io/text/amount.h"

#include <algorithm>

#include "io/text/cell_parser.h"
#include "io/text/utf8.h"

namespace tindra::io {
namespace {

constexpr size_t kMaxAmountBytes = 64;
constexpr size_t kMaxUnitBytes = 16;

// Each word has a space on both sides.
constexpr std::string_view kCurrencies =
    " $ € £ ¥ ￥ ₹ ₽ ₩ ₺ ₪ ₫ ₴ ₦ ₱ ฿ ¢ "
    "US$ A$ AU$ C$ CA$ NZ$ HK$ S$ NT$ MX$ R$ RM Rp Rp. Rs Rs. Fr. "
    "kr kr. zł Kč Ft lei руб руб. грн 円 元 원 "
    "USD EUR GBP JPY CNY RMB CHF CAD AUD NZD HKD SGD INR KRW "
    "SEK NOK DKK PLN CZK HUF RON RUB UAH TRY BRL MXN ZAR AED SAR ILS THB IDR MYR PHP ";
constexpr std::string_view kUnits =
    " % ‰ ° °C °F ℃ ℉ mg g kg t lb lbs oz µg μg nm µm μm mm cm m km in ft yd mi m² m³ km² ha sqft "
    "ml mL "
    "cl l L gal ns µs μs ms sec min h hr hrs km/h m/s mph kph rpm Hz kHz MHz GHz mV kV mA mAh kW "
    "MW "
    "Wh kWh MWh hp kJ cal kcal Pa hPa kPa bar psi mmHg dB ppm ppb kB KB MB GB TB KiB MiB GiB TiB "
    "kbps Mbps Gbps px pt pcs ";
/// Without these the number would be another one. They are in lower case.
constexpr std::string_view kValueWords =
    " k m b mn mm bn tn mil mio mio. mln mrd mrd. tsd tsd. hundred thousand million millions "
    "billion "
    "billions trillion lakh lakhs crore dozen тыс тыс. млн млрд 千 万 萬 億 亿 cr dr am pm bc bce ";

bool isListed(std::string_view word, std::string_view list) {
  if (word.empty() || word.find(' ') != std::string_view::npos) return false;
  for (size_t at = list.find(word); at != std::string_view::npos; at = list.find(word, at + 1)) {
    if (list[at - 1] == ' ' && list[at + word.size()] == ' ') return true;
  }
  return false;
}

bool isOtherUnit(std::string_view word) {
  const auto isLetter = [](char c) { return isAsciiLetter(c) || static_cast<uint8_t>(c) >= 0x80; };
  std::string lower(word);
  for (char& c : lower) c = isAsciiLetter(c) ? static_cast<char>(c | 0x20) : c;
  // A lone letter is as often a direction or a grade, as in "33.9 S".
  return word.size() > 1 && word.size() <= kMaxUnitBytes && isLetter(word[0]) &&
         !word.starts_with("°") &&
         std::ranges::all_of(word, [&](char c) { return isLetter(c) || c == '/' || c == '.'; }) &&
         !isListed(lower, kValueWords);
}

bool take(std::string_view& text, std::string_view prefix) {
  const bool found = text.starts_with(prefix);
  if (found) text.remove_prefix(prefix.size());
  return found;
}

bool takeLast(std::string_view& text, std::string_view suffix) {
  const bool found = text.ends_with(suffix);
  if (found) text.remove_suffix(suffix.size());
  return found;
}

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kNarrowSpace = "\u202F";
  take(text, kNarrowSpace);
  takeLast(text, kNarrowSpace);
  return trimSpaces(text);
}

/// Takes signs and brackets off the text before and after the digits. Returns how many negate.
int takeSigns(std::string_view& before, std::string_view& after) {
  int count = 0;
  if (before.starts_with('(') || before.ends_with('(')) {
    if (!takeLast(after, ")") && !take(after, ")")) return 0;
    count += take(before, "(") || takeLast(before, "(");
  }
  before = trimmed(before);
  for (const std::string_view minus : {"-", "\u2212"}) {
    count += take(before, minus) || takeLast(before, minus);
  }
  if (count == 0) take(before, "+");
  return count + take(after, "-");
}

}  // namespace

bool isCurrency(std::string_view unit) { return isListed(unit, kCurrencies); }

bool isSameUnit(std::string_view a, std::string_view b) {
  if (a.size() > b.size()) std::swap(a, b);
  return a == b || (a.size() > 1 && takeLast(b, "s") && a == b);
}

std::optional<Amount> splitAmount(std::string_view text) {
  constexpr std::string_view kDigits = "0123456789";
  size_t first = text.find_first_of(kDigits);
  if (first == std::string_view::npos || text.size() > kMaxAmountBytes) return std::nullopt;
  // The point of $.50, but not that of Rs.50.
  if (first != 0 && text[first - 1] == '.' && (first == 1 || !isAsciiLetter(text[first - 2])))
    --first;
  const size_t end = text.find_last_of(kDigits) + 1;
  std::string_view before = trimmed(text.substr(0, first));
  std::string_view after = text.substr(end);
  if (after.empty() && (before.empty() || before == "-" || before == "+")) return std::nullopt;
  const int negations = takeSigns(before, after);
  const bool isSpaced = !trimmed(after).empty() && trimmed(after).data() != after.data();
  before = trimmed(before);
  after = trimmed(after);
  if (negations > 1 || (negations == 0 && before.empty() && after.empty())) return std::nullopt;
  Amount amount{std::string(negations == 0 ? "" : "-").append(text.substr(first, end - first)),
                after};
  if (!before.empty()) {
    // $5m is five million, but $5 USD is five.
    const bool fits = isCurrency(before) || before == "%";
    if (!fits || (!after.empty() && !isCurrency(after))) return std::nullopt;
    if (after.empty()) amount.unit = before;
  } else if (!after.empty() && !isListed(after, kUnits) && !isCurrency(after)) {
    if (!isSpaced || !isOtherUnit(after)) return std::nullopt;
    amount.isKnownUnit = false;
  }
  return amount;
}

}  // namespace tindra::io
