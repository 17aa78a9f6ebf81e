// Recognises a row of totals by arithmetic, so that its label may be in any language. Each block's
// parsed values are summed while they are in the cache. A match counts by how unlikely it is by
// chance: 1, 2, 3 is not a total, and a label that is known lowers the bar.
#include "io/csv/totals_row.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

#include "core/cpu.h"
#include "io/csv/cell_example.h"
#include "io/csv/sample.h"
#include "io/text/utf8.h"

namespace tindra::io {
namespace {

constexpr size_t kMaxSummedColumns = 256;
constexpr size_t kStepRows = 16;

bool isTotalsLabel(std::string_view text) {
  if (text.ends_with(':')) text.remove_suffix(1);
  for (const std::string_view label : {"total", "totals", "grand total", "subtotal", "sum", "summe",
                                       "gesamt", "totaal", "totale", "total general"}) {
    if (sameIgnoringCase(text, label)) return true;
  }
  return false;
}

bool hintsAtTotals(std::string_view text) {
  constexpr size_t kMaxLabelBytes = 80;
  std::string words(1, ' ');
  words.append(text.substr(0, kMaxLabelBytes)).append(1, ' ');
  for (char& c : words)
    c = isAsciiLetter(c) ? static_cast<char>(c | 0x20) : static_cast<uint8_t>(c) >= 0x80 ? c : ' ';
  for (const std::string_view hint :
       {"total",   "totaal",     "totaux",  "gesamt",   "summe ",   " sum ",     " summa ",
        " suma ",  " soma ",     " somme ", " somma ",  " all ",    " overall ", " ensemble ",
        " i alt ", " razem ",    "gółem",   " celkem ", " spolu ",  " ukupno ",  " skupaj ",
        "sszesen", " yhteensä ", " kokku ", " toplam ", " jumlah ", "Итог",      "итог",
        "ИТОГ",    "Всего",      "всего",   "ВСЕГО",    "Разом",    "Усього",    "Всього",
        "Общо",    "Σύνολο",     "ΣΥΝΟΛΟ",  "合计",     "总计",     "計",        "합계",
        "총계",    "مجموع",      "إجمالي",  "סה כ",     "कुल",       "รวม",       "ổng"}) {
    if (words.find(hint) != std::string::npos) return true;
  }
  return false;
}

template <class T>
TotalsRow::Sum sumOf(const T* values, size_t count) {
  return vectorized([=] {
    constexpr size_t kLanes = 16;
    // Ints add up exactly, and faster, as longs.
    std::array<std::conditional_t<std::is_same_v<T, int32_t>, int64_t, double>, kLanes> lanes{};
    using Lane = typename decltype(lanes)::value_type;
    size_t i = 0;
    for (; i + kLanes <= count; i += kLanes) {
      for (size_t lane = 0; lane < kLanes; ++lane)
        lanes[lane] += static_cast<Lane>(values[i + lane]);
    }
    for (; i < count; ++i) lanes[0] += static_cast<Lane>(values[i]);
    TotalsRow::Sum sum{static_cast<double>(std::accumulate(lanes.begin(), lanes.end(), Lane{}))};
    for (i = 0; i < count && sum.count < kStepRows; ++i) sum.count += values[i] != 0;
    return sum;
  });
}

/// To six decimal places.
template <class T>
double commonStep(const T* values, size_t count) {
  constexpr double kScale = 1e6;
  int64_t step = 0;
  for (size_t i = count - std::min(count, kStepRows); i < count; ++i) {
    const double scaled = std::abs(static_cast<double>(values[i])) * kScale;
    if (!(scaled < 0x1p62)) return 1;
    step = std::gcd(step, static_cast<int64_t>(std::llround(scaled)));
  }
  return static_cast<double>(std::max<int64_t>(step, 1)) / kScale;
}

/// One in how many last values would come this near to the sum of the others by chance. 0 if it is
/// not near.
double oddsOfMatch(TotalsRow::Sum others, double last, double step) {
  const double miss = std::abs(others.total - last);
  const double steps = std::abs(last) / step;
  if (others.count < 2) return 0;
  if (miss <= std::abs(last) * 1e-11) return steps;
  // Values that were each rounded need not add up exactly.
  constexpr double kMinOddsIfRounded = 200;
  const double odds = steps / (2 * miss / step + 1);
  return miss <= step * (static_cast<double>(others.count) / 2 + 0.01) && odds >= kMinOddsIfRounded
             ? odds
             : 0;
}

/// A total of very many rows dwarfs the values above it, so most large files need not be summed.
bool mayEndInTotals(const Query& query, const CsvLayout& layout, const ValueFormat& valueFormat) {
  constexpr uint64_t kManyRows = 20'000;
  constexpr uint64_t kMaxEndBytes = size_t{32} << 10;
  constexpr double kMinRatio = 1.5;
  const uint64_t bytes = layout.end - layout.begin;
  if (bytes / layout.typicalRowBytes < kManyRows) return true;
  const uint64_t begin =
      beforeLastLines(query, layout.file, layout.syntax, layout.end - std::min(bytes, kMaxEndBytes),
                      layout.end, kStepRows);
  const Sample sample(query, layout.file, begin, layout.end, Sample::Use::Shape);
  const std::vector<SampleLine> lines = sample.split(layout.syntax);
  const size_t width = layout.header.size();
  const auto isOdd = [&](const SampleLine& line) {
    return line.hasQuoteError || line.cells.size() < width;
  };
  if (lines.size() != kStepRows || std::ranges::any_of(lines, isOdd)) return true;
  for (size_t i = 0; i < std::min(width, kMaxSummedColumns); ++i) {
    for (const CellType cellType : {CellType::GroupedDouble, CellType::CommaDouble}) {
      const auto sizeIn = [&](const SampleLine& line) {
        const auto value = CellParser::parseDeclared(valueFormat, cellType, line.cells[i].bare());
        return value ? std::abs(std::bit_cast<double>(static_cast<int64_t>(value->bits))) : 0;
      };
      const double last = sizeIn(lines.back());
      const auto isDwarfed = [&](const SampleLine& line) {
        return sizeIn(line) * kMinRatio < last;
      };
      if (std::all_of(lines.begin(), lines.end() - 1, isDwarfed)) return true;
    }
  }
  return false;
}

}  // namespace

TotalsRow::TotalsRow(Query& query, const CsvFiles& files)
    : query_(query), files_(files), ranges_(files.ranges.size()), isSummed_(files.layouts.size()) {
  if (files.options.skipFooter) return;
  query.parallelFor(isSummed_.size(), [&](size_t file, size_t) {
    isSummed_[file] = mayEndInTotals(query, files.layouts[file], files.options.valueFormat);
  });
}

TotalsRow::Label TotalsRow::labelOfLastRow(const RowBlock& block) {
  const size_t last = block.size() - 1;
  Label label = Label::None;
  bool isFirst = true;
  for (size_t i = 0; i < std::min(block.layout().header.size(), kMaxSummedColumns); ++i) {
    const std::string_view text = block.cell(last, i).bare();
    if (text.empty()) {
      // A row of totals leaves out what cannot be added up.
      const bool othersHaveIt =
          last > 1 && !block.cell(0, i).text.empty() && !block.cell(last - 1, i).text.empty();
      label = std::max(label, othersHaveIt && isFirst ? Label::Hinting : Label::Unknown);
      continue;
    }
    if (std::exchange(isFirst, false) && isTotalsLabel(text)) return Label::Certain;
    if (isDigit(text.back()) && (isDigit(text[0]) || text[0] == '-')) continue;
    const bool repeats = last != 0 && block.cell(last - 1, i).bare() == text;
    if (!repeats) label = std::max(label, hintsAtTotals(text) ? Label::Hinting : Label::Unknown);
  }
  return label;
}

void TotalsRow::observeRows(size_t range, const RowBlock& block) {
  if (block.size() == 0 || files_.options.skipFooter || block.layout().isCutShort) return;
  RangeSums& sums = ranges_[range];
  sums.columns.resize(std::min(files_.columns.size(), kMaxSummedColumns));
  sums.lastRow = block.offsetOf(block.fields(0)[block.size() - 1]);
  sums.label = labelOfLastRow(block);
}

void TotalsRow::observeColumn(size_t range, const RowBlock& block, size_t column,
                              const ColumnParser& parser) {
  if (isSummed_[files_.ranges[range].file] == 0 || column >= ranges_[range].columns.size() ||
      !isNumber(parser.cellType()))
    return;
  const auto add = [&]<class T>(T) {
    const T* values = reinterpret_cast<const T*>(parser.values());
    const size_t count = block.size();
    ranges_[range].columns[column] = {sumOf(values, count), static_cast<double>(values[count - 1]),
                                      commonStep(values, count)};
  };
  // Decimals are summed without their scale, which is the same throughout.
  const DataType type = parser.resultType();
  if (type.is(TypeId::Double)) return add(double{});
  if (type.is(TypeId::Int)) return add(int32_t{});
  if (type.is(PhysicalType::Int64)) return add(int64_t{});
  add(Int128{});
}

bool TotalsRow::endsInTotals(std::span<const RangeSums> ranges) const {
  const RangeSums& end = ranges.back();
  size_t eligible = 0;
  size_t matches = 0;
  size_t addends = 0;
  double odds = 1;
  for (size_t column = 0; column < end.columns.size(); ++column) {
    const double last = end.columns[column].last;
    if (!isNumber(files_.columns[column].cellType) || last == 0 || !std::isfinite(last)) continue;
    Sum others;
    double step = end.columns[column].step;
    for (const RangeSums& range : ranges) {
      if (range.columns.empty()) continue;
      others.total += range.columns[column].total;
      others.count += range.columns[column].count;
      if (range.columns[column].count != 0) step = std::min(step, range.columns[column].step);
    }
    others = {others.total - last, others.count - 1};
    ++eligible;
    const double own = oddsOfMatch(others, last, step);
    // Below subtotals, the others add up to twice as much.
    const Sum halved{others.total / 2, others.count / 2};
    if (end.label == Label::Hinting &&
        (own > 0 || others.total == last || oddsOfMatch(halved, last, step) > 3.5))
      return true;
    if (own < 3.5) continue;
    ++matches;
    odds *= own;
    addends = std::max(addends, others.count);
  }
  if (odds >= 1000 * static_cast<double>(eligible) && matches != 0) return true;
  const double needed = end.label == Label::None ? 100 : addends > 2 ? 5 : 20;
  return odds >= needed && matches * 3 >= eligible;
}

void TotalsRow::warn() const {
  const bool hasNumbers = std::ranges::any_of(files_.columns, isNumber, &CsvColumn::cellType);
  for (size_t first = 0, next = 0; hasNumbers && first < ranges_.size(); first = next) {
    const size_t file = files_.ranges[first].file;
    size_t end = first;
    for (; next < ranges_.size() && files_.ranges[next].file == file; ++next) {
      if (!ranges_[next].columns.empty()) end = next + 1;
    }
    if (end == first) continue;
    const RangeSums& last = ranges_[end - 1];
    if (last.label != Label::Certain &&
        !endsInTotals(std::span(ranges_).subspan(first, end - first)))
      continue;
    return query_.warn(kAmbiguous,
                       files_.layouts[file].file.place(query_, last.lastRow) +
                           ": the last row looks like totals, but was read as data. Pass "
                           "skipFooter: 1 to leave it out, or skipFooter: 0 to keep it.");
  }
}

}  // namespace tindra::io
