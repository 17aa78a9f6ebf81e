#include <array>
#include <cstdlib>

#include "harness.h"

/// The last two bytes choose the options.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using tindra::Value;
  if (size < 2) return 0;
  size -= 2;
  const unsigned choices = data[size] | data[size + 1] << 8;
  const std::array<Value::Object::value_type, 11> offered{{{"onBadRow", "skip"},
                                                           {"header", false},
                                                           {"skipEmptyRows", false},
                                                           {"escape", "\\"},
                                                           {"quote", ""},
                                                           {"skip", 1},
                                                           {"skipFooter", 1},
                                                           {"skipAfterHeader", 1},
                                                           {"decimal", ","},
                                                           {"dateFormat", "d/M/yy"},
                                                           {"nullValues", "-9"}}};
  Value::Object options;
  for (size_t i = 0; i < offered.size(); ++i) {
    if ((choices >> i & 1) != 0) options.push_back(offered[i]);
  }
  constexpr std::array kTypes{"", "", "int", "double", "date", "timestamp", "boolean", "binary"};
  Value::List declared;
  if (const char* type = kTypes[choices >> 11 & 7]; *type != 0) {
    declared.emplace_back(Value::Object{{"name", "a"}, {"type", type}});
  }
  setenv("TINDRA_TEXT_RANGE_BYTES", std::array{"", "", "23", "150"}[choices >> 14], 1);
  tindra::fuzz::readEverything({data, size}, "csv", options, declared);
  return 0;
}
