// Sniffs a CSV file's delimiter, title rows and header from its first lines, by how consistent the
// rows are under each choice, as DuckDB's sniffer does. An option that was given is never
// overruled.
#include "io/csv/layout.h"

#include <map>
#include <span>

#include "io/csv/sample.h"
#include "io/text/utf8.h"

namespace tindra::io {
namespace {

using Lines = std::span<const SampleLine>;

constexpr size_t kEnoughLines = 8;
constexpr size_t kMaxTitleLines = 50;
/// Separators that may end the header and be missing from the rows.
constexpr size_t kMaxStrays = 8;

uint64_t afterLines(const Query& query, const TextFile& file, uint64_t at, size_t count) {
  bool afterReturn = false;
  while (at < file.end() && count != 0) {
    query.checkCancelled();
    for (const char c : file.bytes().read(query, at, size_t{64} << 10)) {
      count -= c == '\r' || (c == '\n' && !afterReturn);
      afterReturn = c == '\r';
      ++at;
      if (count == 0) break;
    }
  }
  return std::min(at, file.end());
}

/// Where the last `count` lines start, not counting those with only spaces and separators.
uint64_t beforeLastLines(const Query& query, const CsvLayout& layout, size_t count) {
  bool filled = false;
  uint64_t at = layout.end;
  while (at > layout.begin && count != 0) {
    query.checkCancelled();
    const size_t size = std::min<uint64_t>(at - layout.begin, size_t{16} << 10);
    const Array<char> block = layout.file.bytes().read(query, at - size, size);
    for (size_t i = size; i-- > 0; --at) {
      const char c = block[i];
      if (c != '\r' && c != '\n') {
        filled = filled || (c != ' ' && c != '\t' && c != layout.syntax.delimiter);
      } else if (std::exchange(filled, false) && --count == 0) {
        break;
      }
    }
  }
  return at;
}

/// Excel's `sep=;` line, which it may also have saved in quotes or padded.
char declaredDelimiter(std::string_view line) {
  if (line.starts_with('"')) line.remove_prefix(1);
  if (line.size() < 5 || !sameIgnoringCase(line.substr(0, 4), "sep=")) return 0;
  const bool alone = line.find_first_not_of("\" \t,;|", 5) == std::string_view::npos;
  return alone && line[4] != '"' && static_cast<signed char>(line[4]) > 0 ? line[4] : 0;
}

/// The commonest number of fields above one, and how many lines have it.
std::pair<size_t, size_t> usualWidth(Lines lines) {
  std::map<size_t, size_t> counts;
  for (const SampleLine& line : lines) {
    if (!line.hasQuoteError && line.cells.size() > 1) ++counts[line.cells.size()];
  }
  std::pair<size_t, size_t> best{1, 0};
  for (const auto& entry : counts) {
    if (entry.second >= best.second) best = entry;
  }
  return best;
}

class LayoutFinder {
 public:
  LayoutFinder(const Query& query, const TextFile& file, const CsvOptions& options)
      : query_(query),
        options_(options),
        parser_(options.valueFormat, std::nullopt),
        layout_{file, options.syntax, {}, 0, file.begin(), file.end()} {}

  CsvLayout find() {
    const TextFile& file = layout_.file;
    layout_.begin = afterLines(query_, file, file.begin(), options_.skip.value_or(0));
    std::optional<Sample> sample(std::in_place, query_, file, layout_.begin, layout_.end);
    if (const char declared = declaredDelimiter(sample->firstLine())) {
      if (layout_.syntax.delimiter == 0) layout_.syntax.delimiter = declared;
      layout_.begin = afterLines(query_, file, layout_.begin, 1);
      sample.emplace(query_, file, layout_.begin, layout_.end);
    }
    std::vector<SampleLine> lines = splitBest(*sample);
    while (lines.size() < kEnoughLines && !isTooWide(lines) && sample->extend()) {
      lines = splitBest(*sample);
    }
    if (lines.empty() && !sample->isAll()) failLongRow(query_, file, layout_.begin);
    layout_.syntax.delimiter = delimiter_;
    layout_.end = beforeLastLines(query_, layout_, options_.skipFooter.value_or(0));
    std::erase_if(lines, [&](const SampleLine& line) { return line.start >= layout_.end; });
    if (lines.empty()) {
      layout_.begin = layout_.end;
    } else {
      readHeader(Lines(lines).subspan(options_.skip ? 0 : countTitles(lines)));
    }
    return std::move(layout_);
  }

 private:
  static bool isTooWide(Lines lines) {
    return !lines.empty() && lines[0].cells.size() > kMaxColumns;
  }

  std::vector<SampleLine> splitBest(const Sample& sample) {
    CsvSyntax syntax = layout_.syntax;
    delimiter_ = syntax.delimiter;
    if (delimiter_ != 0) return sample.split(syntax);
    std::vector<SampleLine> best;
    double bestScore = 0;
    // Commas come last, and so lose ties: they also occur within numbers and sentences.
    for (const char candidate : {'\t', ';', '|', ','}) {
      syntax.delimiter = candidate;
      std::vector<SampleLine> lines = sample.split(syntax);
      const auto [width, agreeing] = usualWidth(lines);
      const bool splitsFirst =
          !lines.empty() && lines[0].cells.size() > 1 && !lines[0].hasQuoteError;
      const double score = (static_cast<double>(agreeing) + (splitsFirst ? 0.5 : 0)) /
                           static_cast<double>(lines.size() + 1);
      const bool isStray = !splitsFirst && agreeing * 2 < lines.size() && agreeing < 3;
      if ((score > bestScore && !isStray) || (candidate == ',' && delimiter_ == 0)) {
        bestScore = score;
        best = std::move(lines);
        delimiter_ = candidate;
      }
    }
    if (options_.header != false && isOneColumnOfDecimals(best)) {
      syntax.delimiter = delimiter_ = ';';
      return sample.split(syntax);
    }
    return best;
  }

  /// One name, above numbers that commas appear to split.
  bool isOneColumnOfDecimals(Lines lines) const {
    if (delimiter_ != ',' || lines.size() < 2 || lines[0].cells.size() != 1) return false;
    if (usualWidth(lines).first == 1) return false;
    return std::ranges::all_of(lines.subspan(1), [&](const SampleLine& line) {
      if (line.cells.size() == 1) return true;
      const std::string_view last = line.cells.back().text;
      return line.cells.size() == 2 && !line.cells[0].quoted && !line.cells[1].quoted &&
             parser_.parse(CellType::CommaDouble, {line.cells[0].text.data(), last.end()});
    });
  }

  bool isValue(const Cell& cell) const {
    const std::string_view text = cell.bare();
    return !looksMissing(text) && parser_.fitting(CellType::Empty, text) != CellType::Text;
  }

  /// Wide tables are headed by years or dates, so those may be names where the first is one.
  bool looksLikeData(const SampleLine& line, bool mayBeWide) const {
    mayBeWide = mayBeWide && !isValue(line.cells[0]);
    return std::ranges::any_of(line.cells, [&](const Cell& cell) {
      const int64_t year = parseLong(cell.text).value_or(0);
      const bool isPeriod = (year >= 1500 && year < 2200) ||
                            parser_.parse(CellType::Date, cell.text) ||
                            parser_.parse(CellType::MonthFirstDate, cell.text);
      return isValue(cell) && !(mayBeWide && isPeriod);
    });
  }

  /// The lines above the header: titles, and notes such as "Exported:,2024-03-09".
  size_t countTitles(Lines lines) {
    if (options_.header == false) return 0;
    const size_t width = usualWidth(lines).first;
    size_t extent = 1;
    for (const SampleLine& line : lines) {
      if (line.cells.size() == width) extent = std::max(extent, line.extent);
    }
    const auto isTitle = [&](const SampleLine& line) {
      const std::string_view first = line.cells[0].text;
      if (line.extent < extent && (line.filled <= 2 || line.cells.size() < extent)) return true;
      return !line.cells[0].quoted &&
             (first.starts_with("# ") || (line.filled <= 2 && first.ends_with(':')));
    };
    size_t count = 0;
    while (count < lines.size() && isTitle(lines[count])) ++count;
    // Notes that are as wide as the table show themselves by a gap, and then names.
    const size_t reach = std::min({count + 6, kMaxTitleLines, lines.size() - 1});
    for (size_t i = count + 1; i < reach && lines[i - 1].filled <= 2; ++i) {
      if (lines[i].afterGap && !isTitle(lines[i]) && !looksLikeData(lines[i], false) &&
          lines[i].filled == extent && namesValues(lines[i], lines.subspan(i + 1))) {
        count = i;
      }
    }
    if (count == 0 || count > kMaxTitleLines || count == lines.size()) return 0;
    const SampleLine& header = lines[count];
    if (header.hasQuoteError || looksLikeData(header, true)) return 0;
    if (count + 1 == lines.size() && !header.afterGap) return 0;
    if (!header.afterGap && !namesValues(header, lines.subspan(count + 1))) {
      layout_.ambiguities.push_back(
          layout_.file.place(query_, header.start) +
          ": this was taken as the header, and what is above it as a title. "
          "Pass skip to say how many lines come before the header, and "
          "delimiter if the file has only one column.");
    }
    return count;
  }

  /// Whether a name stands above a column of numbers or dates.
  bool namesValues(const SampleLine& header, Lines rows) const {
    for (size_t i = 0; i < header.cells.size(); ++i) {
      size_t values = 0;
      const auto fits = [&](const SampleLine& row) {
        if (i >= row.cells.size() || looksMissing(row.cells[i].bare())) return true;
        return isValue(row.cells[i]) && ++values != 0;
      };
      const bool isName = !isValue(header.cells[i]) && !looksMissing(header.cells[i].text);
      if (isName && std::ranges::all_of(rows.first(std::min(rows.size(), kEnoughLines)), fits) &&
          values != 0) {
        return true;
      }
    }
    return false;
  }

  void readHeader(Lines lines) {
    const SampleLine& first = lines[0];
    const auto place = [&] { return layout_.file.place(query_, first.start); };
    if (isTooWide(lines)) {
      throw Error("LIMIT_EXCEEDED", place() + " has more than " + counted(kMaxColumns, "column") +
                                        ". Check the delimiter and the line ends.");
    }
    layout_.header.resize(first.cells.size());
    layout_.typicalRowBytes = (lines.back().end - first.start) / lines.size() + 1;
    for (const SampleLine& line : lines) {
      layout_.minFields = std::max(layout_.minFields, std::min(line.extent, first.cells.size()));
    }
    const size_t withoutStrays = first.cells.size() - std::min(first.cells.size() - 1, kMaxStrays);
    layout_.minFields = std::max(layout_.minFields, withoutStrays);
    size_t skipped = options_.skipAfterHeader;
    if (options_.header != false) {
      if (first.hasQuoteError) {
        throw Error("MALFORMED_FILE", place() + ": the header has a stray quote. Fix it, or pass " +
                                          "quote: \"\" if quotes mean nothing in this file.");
      }
      for (size_t i = 0; i < first.cells.size(); ++i) {
        std::string name(first.cells[i].text.size(), 0);
        layout_.header[i] =
            trimSpaces({name.data(), first.cells[i].unescape(name.data(), layout_.syntax)});
      }
      layout_.begin = first.end;
      if (!options_.header) warnOfPossibleHeader(lines);
    } else {
      skipped = 0;
    }
    if (skipped >= lines.size()) {
      layout_.begin =
          afterLines(query_, layout_.file, lines.back().end, skipped + 1 - lines.size());
    } else if (skipped != 0) {
      layout_.begin = lines[skipped].end;
    }
    layout_.begin = std::min(layout_.begin, layout_.end);
  }

  void warnOfPossibleHeader(Lines lines) {
    const SampleLine& first = lines[0];
    const std::string_view start = first.cells[0].text;
    if (!first.cells[0].quoted && (start.starts_with("{\"") || start.starts_with("[{"))) {
      layout_.ambiguities.push_back(quotePath(layout_.file.path()) +
                                    " looks like JSON. Use readJson.");
    } else if (looksLikeData(first, true) && !namesValues(first, lines.subspan(1))) {
      layout_.ambiguities.push_back(
          layout_.file.place(query_, first.start) +
          ": this was taken as the header, though it looks like data. Pass header: false if the "
          "file has none, or header: true if these are names.");
    }
  }

  const Query& query_;
  const CsvOptions& options_;
  CellParser parser_;
  CsvLayout layout_;
  char delimiter_ = 0;
};

}  // namespace

CsvLayout findLayout(const Query& query, const TextFile& file, const CsvOptions& options) {
  return LayoutFinder(query, file, options).find();
}

void failLongRow(const Query& query, const TextFile& file, uint64_t offset) {
  throw Error("LIMIT_EXCEEDED", file.place(query, offset) +
                                    ": the row is longer than 64 MB. Look for a quote that is not "
                                    "closed, or pass quote: \"\" if quotes mean nothing here.");
}

}  // namespace tindra::io
