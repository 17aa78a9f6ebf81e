#include "io/json/write_json.h"

#include <cmath>

#include "core/scalar_text.h"
#include "io/json/base64.h"
#include "io/write/text_encoder.h"
#include "io/write/value_text.h"

namespace tindra::io {
namespace {

void appendString(std::string_view text, Array<char>& out) {
  const auto needsEscape = [](char c) {
    return static_cast<uint8_t>(c) < ' ' || c == '"' || c == '\\';
  };
  out.push('"');
  while (true) {
    const auto plain = static_cast<size_t>(std::ranges::find_if(text, needsEscape) - text.begin());
    append(out, text.substr(0, plain));
    if (plain == text.size()) break;
    const char c = text[plain];
    text.remove_prefix(plain + 1);
    out.push('\\');
    if (const size_t known = std::string_view("\"\\\n\r\t").find(c); known != std::string::npos) {
      out.push("\"\\nrt"[known]);
    } else {
      append(out, c < 16 ? "u000" : "u001");
      out.push("0123456789abcdef"[c & 15]);
    }
  }
  out.push('"');
}

class JsonEncoder : public TextEncoder {
 public:
  JsonEncoder(Query& query, const std::vector<OutputField>& fields,
              const contract::JsonWriteOptions& options)
      : TextEncoder(query, options.compression),
        fields_(fields.begin(), fields.end()),
        isArray_(!options.lines) {}

  std::string extension() const override { return withCodec(isArray_ ? ".json" : ".jsonl"); }
  Array<char> header() const override { return compressed(isArray_ ? "[\n" : ""); }
  Array<char> separator() const override { return compressed(isArray_ ? ",\n" : ""); }
  Array<char> footer(std::span<const PlacedBlock>) const override {
    return compressed(isArray_ ? "\n]\n" : "");
  }

 private:
  /// These give false if they had to write null for a number.
  static bool appendObject(const std::vector<Field>& fields, const std::vector<Column>& columns,
                           size_t row, Array<char>& out) {
    bool exact = true;
    out.push('{');
    for (size_t i = 0; i < fields.size(); ++i) {
      if (i != 0) out.push(',');
      appendString(fields[i].name, out);
      out.push(':');
      exact &= appendValue(columns[i], row, out);
    }
    out.push('}');
    return exact;
  }

  static bool appendValue(const Column& column, size_t row, Array<char>& out) {
    const TypeId type = column.type.id();
    if (column.isNull(row) ||
        (type == TypeId::Double && !std::isfinite(column.data<double>()[row]))) {
      append(out, "null");
      return column.isNull(row);
    }
    if (type == TypeId::Struct)
      return appendObject(column.type.fields(), column.children, row, out);
    bool exact = true;
    if (type == TypeId::List) {
      out.push('[');
      for (int64_t item = column.starts()[row]; item < column.starts()[row + 1]; ++item) {
        if (item != column.starts()[row]) out.push(',');
        exact &= appendValue(column.children[0], static_cast<size_t>(item), out);
      }
      out.push(']');
    } else if (type == TypeId::String) {
      appendString(column.text(row), out);
    } else if (type == TypeId::Binary) {
      appendString(toBase64(column.text(row)), out);
    } else {
      const bool isQuoted = type == TypeId::Date || type == TypeId::Timestamp;
      if (isQuoted) out.push('"');
      out.reserve(out.size() + kScalarTextBytes);
      out.resize(static_cast<size_t>(writeValue(out.end(), column, row) - out.data()));
      if (isQuoted) out.push('"');
    }
    return exact;
  }

  void appendRows(const Batch& batch, Array<char>& text) const override {
    bool exact = true;
    for (size_t row = 0; row < batch.rows; ++row) {
      if (isArray_ && !text.empty()) append(text, ",\n");
      exact &= appendObject(fields_, batch.columns, row, text);
      if (!isArray_) text.push('\n');
    }
    if (exact) return;
    query_.warn(
        "VALUES_DROPPED",
        "writeJson: JSON has no NaN or Infinity, so they were written as null. writeParquet "
        "and writeCsv keep them.");
  }

  std::vector<Field> fields_;
  bool isArray_;
};

}  // namespace

std::unique_ptr<Encoder> makeEncoder(Query& query, const std::vector<OutputField>& fields,
                                     const contract::JsonWriteOptions& options) {
  return std::make_unique<JsonEncoder>(query, fields, options);
}

}  // namespace tindra::io
