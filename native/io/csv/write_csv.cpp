#include "io/csv/write_csv.h"

#include <array>

#include "core/scalar_text.h"
#include "io/text/cell_parser.h"
#include "io/write/text_encoder.h"
#include "io/write/value_text.h"

namespace tindra::io {
namespace {

class CsvEncoder : public TextEncoder {
 public:
  CsvEncoder(Query& query, const std::vector<OutputField>& fields,
             const contract::CsvWriteOptions& options)
      : TextEncoder(query, options.compression),
        fields_(fields.begin(), fields.end()),
        delimiter_(options.delimiter[0]),
        nullValue_(options.nullValue),
        hasHeader_(options.header),
        hasMark_(options.bom),
        guardsFormulas_(options.guardFormulas),
        valuesMayClash_(std::string_view(".-+:").find(delimiter_) != std::string_view::npos ||
                        !looksMissing(nullValue_)) {
    if (nullValue_.find(delimiter_) != std::string::npos) {
      throw Error("INVALID_ARGUMENT", "writeCsv: nullValue must not hold the delimiter.");
    }
    // Other delimiters are quoted too, so that readers do not mistake them for this one.
    for (const char c : {delimiter_, '"', '\r', '\n', ',', ';', '\t', '|'}) {
      isSpecial_[static_cast<uint8_t>(c)] = true;
    }
  }

  std::string extension() const override { return withCodec(delimiter_ == '\t' ? ".tsv" : ".csv"); }

  Array<char> header() const override {
    Array<char> text;
    if (hasMark_) append(text, "\xEF\xBB\xBF");
    for (size_t i = 0; i < fields_.size() && hasHeader_; ++i) {
      const std::string& name = fields_[i].name;
      appendText(name, text, name.starts_with('#') || name.ends_with(':'));
      text.push(i + 1 < fields_.size() ? delimiter_ : '\n');
    }
    return compressed(viewOf(text));
  }

  Array<char> footer(std::span<const PlacedBlock>) const override { return {}; }

 private:
  bool needsQuotes(std::string_view text) const {
    bool special = text.empty();
    for (const char c : text) special |= isSpecial_[static_cast<uint8_t>(c)];
    if (special || text == "NA" || text == nullValue_) return true;
    const auto isPlain = [](char c) { return static_cast<signed char>(c) > ' '; };
    return (!isPlain(text.front()) || !isPlain(text.back())) && trimSpaces(text) != text;
  }

  void appendText(std::string_view text, Array<char>& out, bool mustQuote = false) const {
    const bool guarded = guardsFormulas_ && !text.empty() &&
                         std::string_view("=+-@\t\r").find(text[0]) != std::string_view::npos;
    if (!mustQuote && !guarded && !needsQuotes(text)) return append(out, text);
    append(out, guarded ? "\"'" : "\"");
    for (size_t quote = text.find('"'); quote != std::string_view::npos; quote = text.find('"')) {
      append(out, text.substr(0, quote + 1));
      out.push('"');
      text.remove_prefix(quote + 1);
    }
    append(out, text);
    out.push('"');
  }

  void appendValue(const Column& column, size_t row, Array<char>& out) const {
    out.reserve(out.size() + kScalarTextBytes + 2);
    char* start = out.end();
    char* end = writeValue(start, column, row);
    if (valuesMayClash_ && needsQuotes({start, end})) {
      end = std::copy_backward(start, end, end + 1) + (end - start);
      *start = '"';
      *end++ = '"';
    }
    out.resize(static_cast<size_t>(end - out.data()));
  }

  /// Readers skip a row of nothing but separators, so one null is written out. Every reader takes
  /// "" as null outside text, and this one takes NA as null within it.
  void appendNullRow(Array<char>& out) const {
    const auto typed =
        std::ranges::find_if(fields_, [](const Field& f) { return !f.type.isText(); });
    const auto before = static_cast<size_t>(typed == fields_.end() ? 0 : typed - fields_.begin());
    out.resize(out.size() + before, delimiter_);
    append(out, typed == fields_.end() ? "NA" : "\"\"");
    out.resize(out.size() + fields_.size() - before, delimiter_);
  }

  void appendRows(const Batch& batch, Array<char>& text) const override {
    for (size_t row = 0; row < batch.rows; ++row) {
      const size_t start = text.size();
      for (const Column& column : batch.columns) {
        if (column.isNull(row)) {
          append(text, nullValue_);
        } else if (column.type.isText()) {
          appendText(column.text(row), text);
        } else {
          appendValue(column, row, text);
        }
        text.push(delimiter_);
      }
      if (text.size() - start == fields_.size()) {
        text.resize(start);
        appendNullRow(text);
      }
      text.back() = '\n';
    }
  }

  std::vector<Field> fields_;
  char delimiter_;
  std::string nullValue_;
  bool hasHeader_;
  bool hasMark_;
  bool guardsFormulas_;
  bool valuesMayClash_;
  std::array<bool, 256> isSpecial_{};
};

}  // namespace

std::unique_ptr<Encoder> makeEncoder(Query& query, const std::vector<OutputField>& fields,
                                     const contract::CsvWriteOptions& options) {
  return std::make_unique<CsvEncoder>(query, fields, options);
}

}  // namespace tindra::io
