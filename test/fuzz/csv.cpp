#include <array>
#include <cstdlib>

#include "harness.h"

/// The last two bytes choose the options.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace tindra;
  if (size < 2) return 0;
  size -= 2;
  const unsigned choices = data[size] | data[size + 1] << 8;
  const auto chooses = [&](int bit) { return (choices >> bit & 1) != 0; };
  contract::CsvReadOptions options;
  if (chooses(0)) options.onBadRow = contract::BadRowPolicy::Skip;
  if (chooses(1)) options.header = false;
  if (chooses(2)) options.skipEmptyRows = false;
  if (chooses(3)) options.escape = "\\";
  if (chooses(4)) options.quote = "";
  if (chooses(5)) options.skip = 1;
  if (chooses(6)) options.skipFooter = 1;
  if (chooses(7)) options.skipAfterHeader = 1;
  if (chooses(8)) options.decimal = ",";
  if (chooses(9)) options.dateFormat = "d/M/yy";
  if (chooses(10)) options.nullValues = std::vector<std::string>{"-9"};
  const std::array<DataType, 8> types{DataType::decimal(9, 2),
                                      DataType::decimal(30, 4),
                                      TypeId::Int,
                                      TypeId::Double,
                                      TypeId::Date,
                                      TypeId::Timestamp,
                                      TypeId::Boolean,
                                      TypeId::Binary};
  std::vector<Field> declared;
  if (chooses(14))
    declared.push_back({options.header ? "column_1" : "a", types[choices >> 11 & 7]});
  setenv("TINDRA_TEXT_RANGE_BYTES", !chooses(15) ? "" : size % 2 == 0 ? "23" : "150", 1);
  fuzz::readEverything({data, size}, {.format = options, .declared = declared});
  return 0;
}
