#include <array>
#include <cstdlib>

#include "harness.h"

/// The last three bytes choose the options.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace tindra;
  if (size < 3) return 0;
  size -= 3;
  const unsigned choices = data[size] << 16 | data[size + 1] | data[size + 2] << 8;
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
  if (chooses(16)) options.onBadRow = contract::BadRowPolicy::Fill;
  if (chooses(17)) options.comment = size % 2 == 0 ? "#" : "//";
  if (chooses(18) && chooses(19)) options.delimiter = "whitespace";
  if (chooses(20) && chooses(21)) options.maxRows = size % 5;
  if (chooses(22)) options.twoDigitYearStart = 1900;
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
  contract::ReadFilesRequest request{.format = options, .declared = declared};
  if (chooses(23) && chooses(19)) request.sourceColumn = "file";
  fuzz::readEverything({data, size}, request);
  return 0;
}
