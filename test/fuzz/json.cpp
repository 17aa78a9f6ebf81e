#include <cstdlib>

#include "harness.h"

/// The size chooses the options.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace tindra;
  setenv("TINDRA_TEXT_RANGE_BYTES", size % 4 < 2 ? "40" : "", 1);
  contract::JsonReadOptions options;
  if (size % 2 == 0) options.onBadRow = contract::BadRowPolicy::Skip;
  std::vector<Field> declared;
  if (size % 7 < 2) declared.push_back({"id", DataType::decimal(size % 7 == 0 ? 9 : 30, 2)});
  contract::ReadFilesRequest request{.format = options, .declared = declared};
  if (size % 5 == 0) request.sourceColumn = "file";
  fuzz::readEverything({data, size}, request);
  return 0;
}
