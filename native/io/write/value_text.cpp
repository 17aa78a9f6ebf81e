#include "io/write/value_text.h"

#include <cmath>

#include "core/error.h"
#include "core/scalar_text.h"
#include "io/files/decimal_values.h"

namespace tindra::io {
namespace {

char* writeText(char* out, std::string_view text) { return std::ranges::copy(text, out).out; }

}  // namespace

char* writeValue(char* out, const Column& column, size_t row) {
  switch (column.type.id()) {
    case TypeId::Boolean:
      return writeText(out, column.data<uint8_t>()[row] != 0 ? "true" : "false");
    case TypeId::Int: return writeLong(out, column.data<int32_t>()[row]);
    case TypeId::Long: return writeLong(out, column.data<int64_t>()[row]);
    case TypeId::Date: return writeDate(out, column.data<int32_t>()[row]);
    case TypeId::Timestamp:
      return writeText(writeTimestamp(out, column.data<int64_t>()[row], 'T'), "Z");
    case TypeId::Decimal: return writeDecimal(out, unscaledAt(column, row), column.type.scale());
    case TypeId::Double: break;
    case TypeId::String:
    case TypeId::Binary:
    case TypeId::Vector:
    case TypeId::List:
    case TypeId::Struct: failInternally("writing a value that has no fixed width");
  }
  const double value = column.data<double>()[row];
  if (value == 0) return writeText(out, std::signbit(value) ? "-0.0" : "0.0");
  out = writeDouble(out, value);
  return std::abs(value) < 1e21 && value == std::trunc(value) ? writeText(out, ".0") : out;
}

}  // namespace tindra::io
