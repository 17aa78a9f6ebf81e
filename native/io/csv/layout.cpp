// Sniffs a CSV file's delimiter, title rows and header from its first lines, by how consistent the
// rows are under each choice, as DuckDB's sniffer does. An option that was given is never
// overruled.
#include "io/csv/layout.h"

#include "io/csv/preamble.h"
#include "io/text/utf8.h"

namespace tindra::io {
namespace {

/// Separators that may end the header and be missing from the rows.
constexpr size_t kMaxStrays = 8;

/// Excel's `sep=;` line, which it may also have saved in quotes or padded.
char declaredDelimiter(std::string_view line) {
  if (line.starts_with('"')) line.remove_prefix(1);
  if (line.size() < 5 || !sameIgnoringCase(line.substr(0, 4), "sep=")) return 0;
  const bool alone = line.find_first_not_of("\" \t,;|", 5) == std::string_view::npos;
  return alone && line[4] != '"' && static_cast<signed char>(line[4]) > 0 ? line[4] : 0;
}

class LayoutFinder {
 public:
  LayoutFinder(const Query& query, const TextFile& file, const CsvOptions& options)
      : query_(query),
        options_(options),
        parser_(options.valueFormat, std::nullopt),
        rules_(options),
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
    std::vector<SampleLine> lines = splitEnough(*sample);
    layout_.syntax.delimiter = delimiter_;
    layout_.end = beforeLastLines(query_, file, layout_.syntax, layout_.begin, layout_.end,
                                  options_.skipFooter.value_or(0));
    std::erase_if(lines, [&](const SampleLine& line) { return line.start >= layout_.end; });
    if (!lines.empty() && !isTooWide(lines) && !options_.skip && options_.header != false &&
        skipPreamble(lines)) {
      lines = splitEnough(sample.emplace(query_, file, layout_.begin, layout_.end));
    }
    if (lines.empty()) {
      layout_.begin = layout_.end;
    } else {
      readHeader(lines);
    }
    return std::move(layout_);
  }

 private:
  std::vector<SampleLine> splitEnough(Sample& sample) {
    std::vector<SampleLine> lines = splitBest(sample);
    while (lines.size() < kEnoughLines && !isTooWide(lines) && sample.extend())
      lines = splitBest(sample);
    if (lines.empty() && !sample.isAll()) failLongRow(query_, layout_.file, layout_.begin);
    return lines;
  }

  /// False if there is none.
  bool skipPreamble(SampleLines lines) {
    const PreambleFinder finder(query_, options_, layout_, lines);
    const TableStart table = finder.find();
    if (table.offset == lines[0].start) return false;
    const TextFile& file = layout_.file;
    if (const auto rows = finder.findRowsAbove(table.offset)) {
      const std::string header = std::to_string(file.lineAt(query_, table.offset));
      layout_.ambiguities.push_back(
          file.place(query_, *rows) +
          ": this looks like the start of a table, but all that is above line " + header +
          " was left out as a title. Pass skip to say how many lines come before the header, and "
          "maxRows to read only the first table.");
    } else if (!table.isSure) {
      layout_.ambiguities.push_back(
          file.place(query_, table.offset) +
          ": this was taken as the header, and what is above it as a title. "
          "Pass skip to say how many lines come before the header, and "
          "delimiter if the file has only one column.");
    }
    layout_.begin = table.offset;
    layout_.syntax.delimiter = table.delimiter;
    return true;
  }

  static bool isTooWide(SampleLines lines) {
    return !lines.empty() && lines[0].cells.size() > kMaxColumns;
  }

  std::vector<SampleLine> splitBest(const Sample& sample) {
    CsvSyntax syntax = layout_.syntax;
    delimiter_ = syntax.delimiter;
    if (delimiter_ != 0) return sample.split(syntax);
    std::vector<SampleLine> best;
    double bestScore = 0;
    for (const char candidate : kUsualDelimiters) {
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
  bool isOneColumnOfDecimals(SampleLines lines) const {
    if (delimiter_ != ',' || lines.size() < 2 || lines[0].cells.size() != 1) return false;
    if (usualWidth(lines).first == 1) return false;
    return std::ranges::all_of(lines.subspan(1), [&](const SampleLine& line) {
      if (line.cells.size() == 1) return true;
      const std::string_view last = line.cells.back().text;
      return line.cells.size() == 2 && !line.cells[0].quoted && !line.cells[1].quoted &&
             parser_.parse(CellType::CommaDouble, {line.cells[0].text.data(), last.end()});
    });
  }

  void readHeader(SampleLines lines) {
    const SampleLine& first = lines[0];
    const auto place = [&] { return layout_.file.place(query_, first.start); };
    if (isTooWide(lines)) {
      throw Error("LIMIT_EXCEEDED", place() + " has more than " + counted(kMaxColumns, "column") +
                                        ". Check the delimiter and the line ends.");
    }
    layout_.header.resize(first.cells.size());
    if (options_.fillsShortRows && options_.header == false) {
      for (const SampleLine& line : lines) {
        layout_.header.resize(std::max(layout_.header.size(), std::min(line.extent, kMaxColumns)));
      }
      layout_.minFields = layout_.header.size();
    }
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

  void warnOfPossibleHeader(SampleLines lines) {
    const SampleLine& first = lines[0];
    const std::string_view start = first.cells[0].text;
    if (!first.cells[0].quoted && (start.starts_with("{\"") || start.starts_with("[{"))) {
      layout_.ambiguities.push_back(quotePath(layout_.file.path()) +
                                    " looks like JSON. Use readJson.");
    } else if (rules_.looksLikeData(first, true) && !rules_.namesValues(first, lines.subspan(1))) {
      layout_.ambiguities.push_back(
          layout_.file.place(query_, first.start) +
          ": this was taken as the header, though it looks like data. Pass header: false if the "
          "file has none, or header: true if these are names.");
    }
  }

  const Query& query_;
  const CsvOptions& options_;
  CellParser parser_;
  HeaderRules rules_;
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
